version: 1
description: Unseen traffic on Abilene; measured traffic
environment: RangeRouting-v0
network: abilene
paths: raecke
k: 4
path_seed: 0
oblivious: routings/abilene.npy
options:
  history: 12
  horizon: 1
  objective: mean
