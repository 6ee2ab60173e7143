version: 1
description: CriticalFlow-Sprintlink-v0, with another link down every 2 steps
environment: CriticalFlow-v0
network: sprintlink
traffic: {model: two-regimes, steps: 1000, seed: 0}
paths: raecke
oblivious: ../../envs_configs/routings/sprintlink.npy
failures: {links: 1, hold: 2, keep_connected: true}
options: {max_flows: 284}
