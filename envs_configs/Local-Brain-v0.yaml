version: 1
description: Decentralised control of BRAIN's core; synthetic, bursty traffic; needs no download
environment: Local-v0
network: sndlib/brain
core: true
traffic:
  model: bursty
  steps: 53280
  seed: 0
split_at: [48960, 50400] # a day validates, and two test
paths: shortest
k: 4
budget: 262144
options:
  delay: 1
