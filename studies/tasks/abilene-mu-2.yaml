version: 1
description: CriticalFlow-Abilene-v0, with mu at 2
environment: CriticalFlow-v0
network: abilene
paths: raecke
oblivious: ../../envs_configs/routings/abilene.npy
options: {max_flows: 40, penalty_above: 2}
