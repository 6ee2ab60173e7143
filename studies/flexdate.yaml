version: 1
description: The experiments of FlexDATE's paper that are not on the leaderboard
tasks:
  - CriticalFlow-Abilene-v0
  - CriticalFlow-Geant-v0
  - tasks/abilene-lambda-0.25.yaml
  - tasks/abilene-lambda-0.75.yaml
  - tasks/abilene-mu-2.yaml
  - tasks/abilene-solver.yaml
  - tasks/geant-failures.yaml
  - tasks/cernet-failures.yaml
  - tasks/sprintlink-failures.yaml
  - tasks/tiscali-failures.yaml
methods:
  # FlexDATE at the paper's sizes, and the paper's tie-break
  - {agent: flexdate-paper, tasks: [CriticalFlow-Abilene-v0, abilene-solver.yaml]}
  - {agent: top-k, name: top-k-solver, <<: &solver {options: {tie_break: solver}, tasks: ["*-v0"]}}
  - {agent: price-gain, name: price-gain-solver, <<: *solver}
  - {agent: flexdate, name: flexdate-solver, shipped: true, <<: *solver}
  - {agent: date, name: date-solver, shipped: true, <<: *solver}
  - {agent: date-or, name: date-or-solver, shipped: true, <<: *solver}
  # The penalties
  - {agent: flexdate, tasks: ["*-lambda-*", "*-mu-*"]}
  # Fewer flows than the budget
  - {agent: flexdate, name: flexdate-10, options: {max_flows: 10}, <<: &abilene {shipped: true, tasks: [CriticalFlow-Abilene-v0]}}
  - {agent: flexdate, name: flexdate-solver-10, options: {max_flows: 10, tie_break: solver}, <<: *abilene}
  - {agent: flexdate, name: flexdate-20, options: {max_flows: 20}, <<: *abilene}
  - {agent: flexdate, name: flexdate-solver-20, options: {max_flows: 20, tie_break: solver}, <<: *abilene}
  - {agent: flexdate, name: flexdate-30, options: {max_flows: 30}, <<: *abilene}
  - {agent: flexdate, name: flexdate-solver-30, options: {max_flows: 30, tie_break: solver}, <<: *abilene}
  # Failures, with weights that never saw one
  - {agent: flexdate, settings: {start: CriticalFlow-Geant-v0, steps: 0}, tasks: [geant-failures.yaml]}
  - {agent: flexdate, settings: {start: CriticalFlow-Cernet-v0, steps: 0}, tasks: [cernet-failures.yaml]}
  - {agent: flexdate, settings: {start: CriticalFlow-Sprintlink-v0, steps: 0}, tasks: [sprintlink-failures.yaml]}
  - {agent: flexdate, settings: {start: CriticalFlow-Tiscali-v0, steps: 0}, tasks: [tiscali-failures.yaml]}
  - {agent: oblivious, tasks: &failures ["*-failures.yaml"]}
  - {agent: top-k-critical, tasks: *failures}
  - {agent: least-change-lp, tasks: *failures}
