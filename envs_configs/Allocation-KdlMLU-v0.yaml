version: 1
description: MLU on Kdl; synthetic heavy-tailed traffic
environment: Allocation-v0
network: kdl
traffic:
  model: heavy-tailed
  steps: 820
  seed: 0
  total: 610000 # as in Allocation-Kdl-v0
split_at: [700, 800]
paths: shortest
k: 4
options:
  objective: mlu
  gap: 0.005
