version: 1
description: Decentralised control on unseen networks of 8 to 25 nodes; synthetic heavy-tailed traffic; needs no download
environment: Local-v0
family: families/zoo.yaml
core: true
traffic:
  model: heavy-tailed
  sigma: 1.5
  noise: 0.5
  steps: 96
  seed: 0
paths: shortest
k: 4
failures: {links: [0, 1], hold: 96, loss: 0.5}
budget: 49152
options:
  delay: 1
