version: 1
description: Up to 40 critical flows on Abilene; measured traffic
environment: CriticalFlow-v0
network: abilene
paths: raecke
k: 4
path_seed: 0
oblivious: routings/abilene.npy
options:
  max_flows: 40
