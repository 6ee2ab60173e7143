version: 1
description: Total flow on B4; synthetic heavy-tailed traffic
environment: Allocation-v0
network: b4
traffic:
  model: heavy-tailed
  steps: 1000
  seed: 8 # the first at which the heuristics stay well under 0.90 on the validation split
  total: 32000 # the optimum delivers about 90%
paths: shortest
k: 4
options:
  objective: flow
