version: 1
description: CriticalFlow-Abilene-v0, with lambda at 0.75
environment: CriticalFlow-v0
network: abilene
paths: raecke
oblivious: ../../envs_configs/routings/abilene.npy
options: {max_flows: 40, penalty_below: 0.75}
