version: 1
environment: RangeRouting-v0
network: gabriel/10/2
core: true
traffic: {model: bursty, steps: 40, rate: 0.01, size: 1}
paths: raecke
k: 2
path_seed: 1
oblivious: oblivious.npy
options: {history: 2, horizon: 2, objective: worst}
