version: 1
description: Up to 40 critical flows on Abilene; measured traffic; another link down each hour
environment: CriticalFlow-v0
network: abilene
paths: raecke
k: 4
path_seed: 0
oblivious: routings/abilene.npy
failures:
  links: 1
  hold: 12
  keep_connected: true
  seed: 0
options:
  max_flows: 40
