version: 1
description: Up to 8 critical flows on a Polish backbone; synthetic stable and dynamic traffic; needs no download
environment: CriticalFlow-v0
network: sndlib/polska
traffic:
  model: two-regimes
  steps: 500
  seed: 0
paths: raecke
k: 4
path_seed: 0
oblivious: routings/polska.npy
options:
  max_flows: 8
