version: 1
description: Total flow on ASN; synthetic heavy-tailed traffic; 50 links down at each step
environment: Allocation-v0
network: asn
traffic:
  model: heavy-tailed
  steps: 805
  seed: 0
  total: 2600000 # as in Allocation-ASN-v0
split_at: [700, 800]
paths: shortest
k: 4
failures:
  links: 50
  loss: 1.0
  seed: 0
options:
  objective: flow
  gap: 0.005
