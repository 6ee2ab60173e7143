version: 1
description: 100,000 synthetic flows of 3 classes on Deltacom; 2 links down at each step
environment: Endpoint-v0
network: deltacom
traffic:
  model: endpoint-flows
  steps: 820
  seed: 2
  endpoints: 11300
  flows: 100000
  total: 22.8 # as in Endpoint-Deltacom-v0
split_at: [700, 800]
paths: disjoint
k: 4
failures:
  links: 2
  loss: 1.0
  seed: 0
options:
  weights: [4, 2, 1]
  gap: 0.001
