version: 1
description: Unseen traffic on Tiscali's core; synthetic stable and dynamic traffic
environment: RangeRouting-v0
network: tiscali
core: true
traffic:
  model: two-regimes
  steps: 1000
  seed: 0
paths: raecke
k: 4
path_seed: 0
oblivious: routings/tiscali-core.npy
options:
  history: 12
  horizon: 1
  objective: mean
