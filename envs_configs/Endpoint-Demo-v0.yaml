version: 1
description: 500 synthetic flows of 3 classes on a Polish backbone; needs no download
environment: Endpoint-v0
network: sndlib/polska
traffic:
  model: endpoint-flows
  steps: 250
  seed: 5 # the first at which the heuristics stay well under 0.90 on validation steps
  endpoints: 100
  flows: 500
  total: 9 # the optimum delivers about 90%
paths: disjoint
k: 4
options:
  weights: [4, 2, 1]
  gap: 0.001
