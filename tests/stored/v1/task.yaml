version: 1
description: Uses every key of the format
environment: Allocation-v0
network: sndlib/polska
traffic: {model: modulated-gravity, steps: 40, seed: 2, total: 8, noise: 0.3, swing: 0.4, period: 24}
paths: disjoint
k: 3
load: {scale: 2}
perturbation: {temporal: 2, spatial: 0.6, seed: 3}
failures: {links: [0, 2], loss: 0.5, seed: 4}
options: {objective: latency, penalty: 0.2}
