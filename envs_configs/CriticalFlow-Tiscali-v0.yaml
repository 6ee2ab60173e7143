version: 1
description: Up to 118 critical flows on Tiscali; synthetic stable and dynamic traffic
environment: CriticalFlow-v0
network: tiscali
traffic:
  model: two-regimes
  steps: 1000
  seed: 0
paths: raecke
k: 4
path_seed: 0
oblivious: routings/tiscali.npy
options:
  max_flows: 118
