version: 1
description: CriticalFlow-Cernet-v0, with another link down every 12 steps
environment: CriticalFlow-v0
network: cernet
traffic: {model: two-regimes, steps: 1000, seed: 0}
paths: raecke
oblivious: ../../envs_configs/routings/cernet.npy
failures: {links: 1, hold: 12, keep_connected: true}
options: {max_flows: 36}
