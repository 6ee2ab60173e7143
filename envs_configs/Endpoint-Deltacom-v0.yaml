version: 1
description: 100,000 synthetic flows of 3 classes on Deltacom
environment: Endpoint-v0
network: deltacom
traffic:
  model: endpoint-flows
  steps: 820
  seed: 2 # the first at which shortest path stays well under 0.90 on validation steps
  endpoints: 11300
  flows: 100000
  total: 22.8 # the optimum delivers about 90%
split_at: [700, 800]
paths: disjoint
k: 4
options:
  weights: [4, 2, 1]
  gap: 0.001
