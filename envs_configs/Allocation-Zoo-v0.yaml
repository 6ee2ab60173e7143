version: 1
description: MLU on unseen networks of 8 to 25 nodes; synthetic volatile traffic; needs no download
environment: Allocation-v0
family: families/zoo.yaml
core: true
traffic:
  model: volatile
  steps: 48
  seed: 0
paths: shortest
k: 4
failures: {links: [0, 1], hold: 48, loss: 0.5}
budget: 131072
options:
  objective: mlu
