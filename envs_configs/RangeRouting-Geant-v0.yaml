version: 1
description: Unseen traffic on GEANT; measured traffic
environment: RangeRouting-v0
network: geant
paths: raecke
k: 4
path_seed: 0
oblivious: routings/geant.npy
options:
  history: 12
  horizon: 1
  objective: mean
