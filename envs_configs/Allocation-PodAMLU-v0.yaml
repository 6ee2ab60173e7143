version: 1
description: MLU between the pods of Meta's cluster A; measured, bursty traffic
environment: Allocation-v0
network: pod-a
paths: shortest
k: 3
options:
  objective: mlu
