version: 1
description: Allocation-ASN-v0, under MLU
environment: Allocation-v0
network: asn
traffic: {model: heavy-tailed, steps: 803, seed: 0, total: 2600000}
split_at: [700, 800]
options: {objective: mlu, gap: 0.005}
