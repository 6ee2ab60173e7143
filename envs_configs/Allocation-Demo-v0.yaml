version: 1
description: Total flow on a German backbone; synthetic heavy-tailed traffic; needs no download
environment: Allocation-v0
network: sndlib/nobel-germany
traffic:
  model: heavy-tailed
  steps: 1000
  seed: 0
  total: 8.2 # the optimum delivers about 90%
paths: shortest
k: 4
options:
  objective: flow
