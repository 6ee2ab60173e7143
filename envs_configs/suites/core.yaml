version: 1
description: The seven tasks on measured backbone traffic without failures, with every method
tasks:
  - Allocation-Abilene-v0
  - Allocation-Geant-v0
  - Allocation-GeantMLU-v0
  - CriticalFlow-Abilene-v0
  - CriticalFlow-Geant-v0
  - RangeRouting-Abilene-v0
  - RangeRouting-Geant-v0
methods:
  - {agent: constant, shipped: true}
  # Rules that draw no random numbers need one seed.
  - shortest-path
  - even-split
  - {agent: admm, without: ["*MLU*"]}
  - {agent: admm-even, without: ["*MLU*"]}
  - {agent: ncflow, without: ["*MLU*"]}
  - lp-top
  - lp-top-pinned
  - pop-paper # one part here, so its seed does not matter
  - dual-ascent
  - lp-all
  - ecmp
  - raecke
  - oblivious
  - top-k
  - top-k-critical
  - price-gain
  - least-change-lp
  - smore
  - smore-least-load
  - cope
  - mcf
  - past-range
  - range-target
  - {agent: random, seeds: &three [0, 1, 2]}
  - {agent: pop, seeds: *three}
  # The papers' learned baselines, with the weights that ship.
  - {agent: date, shipped: true}
  - {agent: date-or, shipped: true}
  - {agent: tmp, shipped: true}
  - {agent: dote, shipped: true}
  - {agent: figret, shipped: true}
  - {agent: tmp, name: tmp-least-load, settings: {least_load: true}, tasks: ["*-Abilene-*"]}
  # The reference agents, on their default settings. The weights that ship are their seed 0.
  - {agent: teal, shipped: true}
  - {agent: teal, seeds: &others [1, 2]}
  - {agent: load-gnn, shipped: true}
  - {agent: load-gnn, seeds: *others}
  - {agent: flexdate, shipped: true}
  - {agent: flexdate, seeds: *others}
  - {agent: larri, shipped: true}
  - {agent: larri, seeds: *others}
  - {agent: larri-tuned, shipped: true}
  - {agent: larri-tuned, seeds: *others}
  # Pretrained on generated networks. The challenge has more seeds for the other problems.
  - {agent: generalist, shipped: true}
  - {agent: generalist, settings: {pretrain: true}, seeds: *others, tasks: [Allocation-Abilene-v0, Allocation-Geant-v0]}
  - {agent: generalist, name: generalist-untrained, settings: {pretrain: true, steps: 0}}
  - {agent: harp, shipped: true, tasks: ["*MLU*"]}
  # Stable-Baselines3, on the default settings.
  - {agent: ppo, seeds: *three}
  # Either policy starts from the same action, and the graph policy's file is the smaller.
  - {agent: ppo, name: ppo-untrained, settings: {steps: 0, policy: graph}}
  - {agent: ppo, name: ppo-graph, settings: {policy: graph}, tasks: &abilene ["*-Abilene-*"], seeds: *three}
  - {agent: sac, tasks: *abilene, seeds: *three}
