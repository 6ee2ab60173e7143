version: 1
description: A million synthetic flows of 3 classes on Cogentco
environment: Endpoint-v0
network: cogentco
traffic:
  model: endpoint-flows
  steps: 810
  seed: 0
  endpoints: 120000
  flows: 1000000
  total: 14.5 # the optimum delivers about 90%
split_at: [700, 800]
paths: disjoint
k: 4
options:
  weights: [4, 2, 1]
  gap: 0.001
