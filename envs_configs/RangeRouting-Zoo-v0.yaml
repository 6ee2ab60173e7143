version: 1
description: Unseen traffic on unseen networks of 8 to 25 nodes; synthetic bursty traffic; needs no download
environment: RangeRouting-v0
family: families/zoo.yaml
core: true
traffic:
  model: bursty
  steps: 60
  seed: 0
paths: shortest
k: 4
failures: {links: [0, 1], hold: 60, loss: 0.5}
budget: 98304
options:
  history: 12
