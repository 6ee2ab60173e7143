version: 1
environment: CriticalFlow-v0
network: gabriel/10/2
core: true
traffic: {model: two-regimes, steps: 100}
paths: raecke
k: 2
path_seed: 1
oblivious: oblivious.npy
failures: {links: 1, hold: 5, keep_connected: true}
options: {max_flows: 6, target: 0.8}
