version: 1
description: The experiments of Teal's paper that are not on the leaderboard
tasks:
  - Allocation-Abilene-v0
  - Allocation-UsCarrier-v0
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
