version: 1
description: Endpoint-Deltacom-v0, with 113 endpoints
environment: Endpoint-v0
network: deltacom
traffic: {model: endpoint-flows, steps: 805, seed: 2, endpoints: 113, flows: 1000, total: 22.8}
split_at: [700, 800]
paths: disjoint
options: {gap: 0.001}
