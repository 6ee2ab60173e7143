version: 1
description: The experiments of FlexDATE's paper that are not on the leaderboard
tasks:
  - CriticalFlow-Abilene-v0
  - CriticalFlow-Geant-v0
methods:
  # FlexDATE at the paper's sizes, and the paper's tie-break
  - {agent: flexdate-paper, tasks: [CriticalFlow-Abilene-v0]}
  - {agent: top-k, name: top-k-solver, options: &solver {tie_break: solver}}
  - {agent: price-gain, name: price-gain-solver, options: *solver}
  - {agent: flexdate, name: flexdate-solver, shipped: true, options: *solver}
  - {agent: date, name: date-solver, shipped: true, options: *solver}
  - {agent: date-or, name: date-or-solver, shipped: true, options: *solver}
