version: 1
description: MLU on a Polish backbone; synthetic, independent matrices; needs no download
environment: Allocation-v0
network: sndlib/polska
traffic:
  model: volatile
  steps: 53000
  seed: 0
split_at: [50000, 51000]
paths: shortest
k: 4
budget: 262144
options:
  objective: mlu
