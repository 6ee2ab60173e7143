version: 1
description: Allocation-B4-v0, with 2 links down at each step
environment: Allocation-v0
network: b4
traffic: {model: heavy-tailed, steps: 1000, seed: 8, total: 32000}
failures: {links: 2}
