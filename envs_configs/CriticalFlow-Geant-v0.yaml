version: 1
description: Up to 51 critical flows on GEANT; measured traffic
environment: CriticalFlow-v0
network: geant
paths: raecke
k: 4
path_seed: 0
oblivious: routings/geant.npy
options:
  max_flows: 51
