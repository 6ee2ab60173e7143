version: 1
description: Unseen traffic on unseen networks of 8 to 25 nodes; synthetic heavy-tailed traffic; needs no download
environment: RangeRouting-v0
family: families/zoo.yaml
core: true
traffic:
  model: heavy-tailed
  sigma: 1.5
  noise: 0.25
  steps: 60
  seed: 0
paths: shortest
k: 4
failures: {links: [0, 1], hold: 60, loss: 0.5}
budget: 98304
options:
  history: 12
