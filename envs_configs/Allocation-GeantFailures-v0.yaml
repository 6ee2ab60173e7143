version: 1
description: Total flow on GEANT; measured traffic x6; 1 or 2 links down at each step
environment: Allocation-v0
network: geant
paths: shortest
k: 4
load:
  scale: 6
failures:
  links: [1, 2]
  loss: 1.0
  seed: 0
options:
  objective: flow
