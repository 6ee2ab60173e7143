version: 1
description: MLU between the pods of Meta's cluster B; measured, bursty traffic
environment: Allocation-v0
network: pod-b
paths: shortest
k: 3
options:
  objective: mlu
