version: 1
description: Decentralised control of Abilene; measured traffic
environment: Local-v0
network: abilene
paths: shortest
k: 4
options:
  delay: 1
