version: 1
description: Up to 284 critical flows on Sprintlink; synthetic stable and dynamic traffic
environment: CriticalFlow-v0
network: sprintlink
traffic:
  model: two-regimes
  steps: 1000
  seed: 0
paths: raecke
k: 4
path_seed: 0
oblivious: routings/sprintlink.npy
options:
  max_flows: 284
