version: 1
description: Total flow on Kdl; synthetic heavy-tailed traffic
environment: Allocation-v0
network: kdl
traffic:
  model: heavy-tailed
  steps: 820
  seed: 0
  total: 610000 # the optimum delivers about 90%
split_at: [700, 800]
paths: shortest
k: 4
options:
  objective: flow
  gap: 0.005
