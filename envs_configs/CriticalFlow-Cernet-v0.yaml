version: 1
description: Up to 36 critical flows on CERNET; synthetic stable and dynamic traffic
environment: CriticalFlow-v0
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
  max_flows: 36
