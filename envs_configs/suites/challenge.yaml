version: 1
description: Six tasks on which a better algorithm gets a clearly better score
tasks: ["*-Volatile-v0", Local-Brain-v0, "*-Zoo-v0"]
methods:
  - {agent: constant, shipped: true}
  - {agent: random, seeds: &three [0, 1, 2]}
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
  - {agent: generalist, name: generalist-tuned, tasks: [Local-Brain-v0], seeds: *three}
  - {agent: harp, shipped: true}
  - {agent: harp, settings: {pretrain: true}, seeds: *others}
  # Where the general algorithms start.
  - {agent: ppo, name: ppo-untrained, settings: {steps: 0, policy: graph}}
  - {agent: ippo, name: ippo-untrained, settings: {steps: 0}}
