version: 1
description: Allocation-UsCarrier-v0, with 20 times the variance between steps added
environment: Allocation-v0
network: uscarrier
traffic: {model: heavy-tailed, steps: 803, seed: 10, total: 23000}
split_at: [700, 800]
perturbation: {temporal: 20}
options: {gap: 0.005}
