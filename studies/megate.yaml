version: 1
description: The experiments of MegaTE's paper that are not on the leaderboard
tasks:
  - tasks/deltacom-113.yaml
  - tasks/deltacom-1130.yaml
  - tasks/deltacom-1130-splittable.yaml
  - tasks/deltacom-113000.yaml
methods:
  - megate
  - hash
  - lp-all
  - ncflow
  - {agent: teal, settings: {start: Allocation-UsCarrier-v0, steps: 0, validate_on: 1, oracle: false}}
