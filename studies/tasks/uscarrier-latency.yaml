version: 1
description: Allocation-UsCarrier-v0, with flow penalised by its latency
environment: Allocation-v0
network: uscarrier
traffic: {model: heavy-tailed, steps: 803, seed: 10, total: 23000}
split_at: [700, 800]
options: {objective: latency, gap: 0.005}
