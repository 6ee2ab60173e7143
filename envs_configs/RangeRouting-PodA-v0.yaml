version: 1
description: Unseen traffic between the pods of Meta's cluster A; measured, bursty traffic
environment: RangeRouting-v0
network: pod-a
paths: shortest
k: 3
oblivious: routings/pod-a.npy
options:
  history: 12
  horizon: 1
  objective: mean
