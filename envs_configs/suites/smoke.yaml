version: 1
description: A small task of each environment, to check an installation; needs no download and no torch
tasks: ["*-Demo-v0"]
methods:
  - {agent: random, seeds: [0, 1]}
  - shortest-path
  - {agent: oblivious, without: [Allocation-*]}
  - lp-all
  - top-k
  - least-change-lp
  - megate
