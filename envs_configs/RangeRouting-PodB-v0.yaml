version: 1
description: Unseen traffic between the pods of Meta's cluster B; measured, bursty traffic
environment: RangeRouting-v0
network: pod-b
paths: shortest
k: 3
oblivious: routings/pod-b.npy
options:
  history: 12
  horizon: 1
  objective: mean
