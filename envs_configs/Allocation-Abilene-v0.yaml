version: 1
description: Total flow on Abilene; measured traffic x25
environment: Allocation-v0
network: abilene
paths: shortest
k: 4
load:
  scale: 25
options:
  objective: flow
