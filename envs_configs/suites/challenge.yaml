version: 1
description: Six tasks on which a better algorithm gets a clearly better score
tasks: ["*-Volatile-v0", Local-Brain-v0, "*-Zoo-v0"]
methods:
  - {agent: constant, shipped: true}
  - {agent: random, seeds: [0, 1, 2]}
  - {agent: even-split, without: [CriticalFlow-*]}
  - {agent: shortest-path, without: [CriticalFlow-*]}
  - {agent: oblivious, tasks: ["*-Volatile-*"]}
  - {agent: lp-top-pinned, tasks: [Allocation-*]}
  - {agent: lp-all, tasks: [Allocation-*]}
  - top-k
  - top-k-critical
  - price-gain
  - least-change-lp
  - {agent: raecke, tasks: [RangeRouting-*]}
  - {agent: smore, tasks: [RangeRouting-*]}
  - {agent: smore-least-load, tasks: [RangeRouting-*]}
  - past-range
  - texcp
  - price-response
  # Models that were made for traffic engineering. The weights that ship are their seed 0.
  - {agent: load-gnn, shipped: true, tasks: &volatile ["*-Volatile-*"]}
  - {agent: load-gnn, seeds: &others [1, 2], tasks: *volatile}
  - {agent: generalist, shipped: true}
  - {agent: generalist, settings: {pretrain: true}, seeds: *others}
  - {agent: generalist, name: generalist-untrained, settings: {pretrain: true, steps: 0}}
  - {agent: generalist, name: generalist-tuned, tasks: [Local-Brain-v0], seeds: [0, 1, 2]}
  - {agent: harp, shipped: true}
  - {agent: harp, settings: {pretrain: true}, seeds: *others}
  # General algorithms, for the task's budget, at the rate that leads in studies/tuning.csv.
  - {agent: ppo, settings: {learning_rate: 0.001}, tasks: *volatile, seeds: [0, 1, 2]}
  - {agent: a2c, settings: {learning_rate: 0.001}, tasks: *volatile, seeds: [0, 1, 2]}
  - {agent: sac, settings: {num_envs: 64, learning_rate: 0.00033}, tasks: *volatile, seeds: [0, 1, 2]}
  - {agent: td3, settings: {num_envs: 64, learning_rate: 0.001}, tasks: [Allocation-Volatile-v0], seeds: [0, 1, 2]}
  - {agent: td3, settings: {num_envs: 64, learning_rate: 0.00033}, tasks: [CriticalFlow-*], seeds: [0, 1, 2]}
  - {<<: &graph {agent: ppo, name: ppo-graph, seeds: [0, 1, 2]}, settings: {policy: graph, learning_rate: 0.0017}, tasks: [Allocation-Volatile-v0]}
  - {<<: *graph, settings: {policy: graph, learning_rate: 0.005}, tasks: [CriticalFlow-*, Allocation-Zoo-v0]}
  - {<<: *graph, settings: {policy: graph, learning_rate: 0.015}, tasks: [RangeRouting-*]}
  - {agent: ippo, settings: {learning_rate: 0.001}, tasks: [Local-Brain-v0], seeds: [0, 1, 2]}
  - {agent: mappo, settings: {learning_rate: 0.001}, tasks: [Local-Brain-v0], seeds: [0, 1, 2]}
  - {agent: ippo, settings: {learning_rate: 0.003}, tasks: [Local-Zoo-v0], seeds: [0, 1, 2]}
  - {agent: mappo, settings: {learning_rate: 0.003}, tasks: [Local-Zoo-v0], seeds: [0, 1, 2]}
  # Where they start.
  - {agent: ppo, name: ppo-untrained, settings: {steps: 0, policy: graph}}
  - {agent: ippo, name: ippo-untrained, settings: {steps: 0}}
