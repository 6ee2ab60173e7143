version: 1
description: Unseen traffic on BRAIN's core; five bursty synthetic 1-minute matrices an update; needs no download
environment: RangeRouting-v0
network: sndlib/brain
core: true
traffic:
  model: bursty
  steps: 5000
  seed: 0
paths: raecke
k: 4
path_seed: 0
oblivious: routings/brain-core.npy
options:
  history: 25
  horizon: 5
  objective: mean
