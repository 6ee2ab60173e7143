version: 1
description: The traffic of deltacom-1130.yaml, as demands that may be split at will
environment: Allocation-v0
network: deltacom
traffic: {model: endpoint-flows, steps: 805, seed: 2, endpoints: 1130, flows: 10000, total: 22.8}
split_at: [700, 800]
paths: disjoint
options: {gap: 0.001}
