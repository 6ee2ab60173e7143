version: 1
description: Latency-penalised flow on GEANT; measured traffic, scaled by 6
environment: Allocation-v0
network: geant
paths: shortest
k: 4
load:
  scale: 6
options:
  objective: latency
