version: 1
description: Total flow on GEANT; measured traffic x6
environment: Allocation-v0
network: geant
paths: shortest
k: 4
load:
  scale: 6
options:
  objective: flow
