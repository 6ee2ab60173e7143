version: 1
description: Unseen traffic on a Polish backbone; synthetic stable and dynamic traffic; needs no download
environment: RangeRouting-v0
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
  history: 4
  horizon: 1
  objective: mean
