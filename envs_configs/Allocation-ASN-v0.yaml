version: 1
description: Total flow on ASN; synthetic heavy-tailed traffic
environment: Allocation-v0
network: asn
traffic:
  model: heavy-tailed
  steps: 805
  seed: 0
  total: 2600000 # the optimum delivers about 90%
split_at: [700, 800]
paths: shortest
k: 4
options:
  objective: flow
  gap: 0.005
