version: 1
description: The manual's side studies, which are not on the leaderboard
tasks:
  - Allocation-Abilene-v0
  - Allocation-UsCarrier-v0
  - CriticalFlow-Abilene-v0
  - CriticalFlow-Geant-v0
methods:
  # Teal's ablations
  - {agent: teal, name: teal-no-admm, settings: {admm_iterations: 0}, tasks: [Allocation-Abilene-v0]}
  - {agent: teal, name: teal-surrogate, settings: {loss: surrogate}, tasks: [Allocation-Abilene-v0]}
  - {agent: teal, name: teal-node-gnn, settings: {model: node-gnn}, tasks: [Allocation-Abilene-v0]}
  - {agent: teal, name: teal-global-policy, settings: {model: global-policy}, tasks: [Allocation-Abilene-v0]}
  - {agent: teal, name: teal-mlp, settings: {model: mlp}, tasks: [Allocation-Abilene-v0]}
  - {agent: teal, name: teal-no-admm, settings: {admm_iterations: 0, validate_on: 10}, tasks: ["*-UsCarrier-*"]}
  - {agent: teal, name: teal-surrogate, settings: {loss: surrogate, validate_on: 10}, tasks: ["*-UsCarrier-*"]}
  - {agent: teal, name: teal-node-gnn, settings: {model: node-gnn, validate_on: 10}, tasks: ["*-UsCarrier-*"]}
  # FlexDATE at the paper's sizes, and the paper's tie-break
  - {agent: flexdate-paper, tasks: [CriticalFlow-Abilene-v0]}
  - {agent: top-k, name: top-k-solver, options: &solver {tie_break: solver}}
  - {agent: price-gain, name: price-gain-solver, options: *solver}
  - {agent: flexdate, name: flexdate-solver, shipped: true, options: *solver}
  - {agent: date, name: date-solver, shipped: true, options: *solver}
  - {agent: date-or, name: date-or-solver, shipped: true, options: *solver}
