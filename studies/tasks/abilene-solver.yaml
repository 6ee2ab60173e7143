version: 1
description: CriticalFlow-Abilene-v0, with ties left to the solver in training too
environment: CriticalFlow-v0
network: abilene
paths: raecke
oblivious: ../../envs_configs/routings/abilene.npy
options: {max_flows: 40, tie_break: solver}
