version: 1
description: Total flow on UsCarrier; synthetic heavy-tailed traffic
environment: Allocation-v0
network: uscarrier
traffic:
  model: heavy-tailed
  steps: 820
  seed: 10 # the first at which shortest path stays well under 0.90 on validation matrices
  total: 23000 # the optimum delivers about 90%
split_at: [700, 800]
paths: shortest
k: 4
options:
  objective: flow
  gap: 0.005
