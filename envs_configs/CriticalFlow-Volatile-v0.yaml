version: 1
description: Up to 13 critical flows on a Polish backbone; synthetic, independent matrices; needs no download
environment: CriticalFlow-v0
network: sndlib/polska
traffic:
  model: volatile
  steps: 53000
  seed: 0
split_at: [50000, 51000]
paths: raecke
k: 4
path_seed: 0
oblivious: routings/polska.npy
budget: 262144
options:
  max_flows: 13
