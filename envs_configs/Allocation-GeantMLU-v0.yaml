version: 1
description: MLU on GEANT; measured traffic
environment: Allocation-v0
network: geant
paths: shortest
k: 4
options:
  objective: mlu
