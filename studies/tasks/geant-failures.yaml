version: 1
description: CriticalFlow-Geant-v0, with another link down every 4 steps
environment: CriticalFlow-v0
network: geant
paths: raecke
oblivious: ../../envs_configs/routings/geant.npy
failures: {links: 1, hold: 4, keep_connected: true}
options: {max_flows: 51}
