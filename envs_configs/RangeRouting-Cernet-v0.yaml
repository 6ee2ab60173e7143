version: 1
description: Unseen traffic on CERNET; synthetic stable and dynamic traffic
environment: RangeRouting-v0
network: cernet
traffic:
  model: two-regimes
  steps: 1000
  seed: 0
paths: raecke
k: 4
path_seed: 0
oblivious: routings/cernet.npy
options:
  history: 12
  horizon: 1
  objective: mean
