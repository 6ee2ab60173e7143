version: 1
description: The experiments of Teal's paper that are not on the leaderboard
tasks:
  - Allocation-Abilene-v0
  - Allocation-UsCarrier-v0
  - Allocation-Kdl-v0
  - tasks/uscarrier-latency.yaml
  - tasks/geant-latency.yaml
  - tasks/uscarrier-temporal-2.yaml
  - tasks/uscarrier-temporal-5.yaml
  - tasks/uscarrier-temporal-10.yaml
  - tasks/uscarrier-temporal-20.yaml
  - tasks/uscarrier-spatial-80.yaml
  - tasks/uscarrier-spatial-60.yaml
  - tasks/uscarrier-spatial-40.yaml
  - tasks/uscarrier-spatial-20.yaml
  - tasks/b4-failures-1.yaml
  - tasks/b4-failures-2.yaml
  - tasks/asn-mlu.yaml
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
  # Online, with a matrix every five minutes
  - {agent: teal, name: teal-online, shipped: true, <<: &online {online: 300, steps: 3, tasks: ["*-UsCarrier-*", "*-Kdl-*"]}}
  - {agent: load-gnn, name: load-gnn-online, shipped: true, <<: *online}
  - {agent: dual-ascent, name: dual-ascent-online, <<: *online}
  - {agent: ncflow, name: ncflow-online, <<: *online}
  - {agent: lp-top-pinned, name: lp-top-pinned-online, <<: *online}
  - {agent: pop-paper, name: pop-paper-online, <<: *online, tasks: ["*-UsCarrier-*"]}
  - {agent: lp-all, name: lp-all-online, <<: *online, tasks: ["*-UsCarrier-*"]}
  # Latency, for which Teal is trained anew
  - {agent: teal, settings: {validate_on: 10}, tasks: [uscarrier-latency.yaml]}
  - {agent: teal, seeds: [0, 1, 2], tasks: [geant-latency.yaml]}
  - {agent: constant, tasks: [geant-latency.yaml]}
  # Perturbations, failures and MLU, with weights that never saw them
  - {agent: teal, settings: {start: Allocation-UsCarrier-v0, <<: &as-is {steps: 0, validate_on: 1, oracle: false}}, tasks: ["*-temporal-*", "*-spatial-*"]}
  - {agent: teal, settings: {start: Allocation-B4-v0, <<: *as-is}, tasks: ["b4-*"]}
  - {agent: teal, settings: {start: Allocation-KdlMLU-v0, <<: *as-is}, tasks: ["asn-*"]}
  - {agent: teal, name: teal-tuned, settings: {start: Allocation-KdlMLU-v0, steps: 300, validate_every: 100, pairs: 30000, validate_on: 1, oracle: false}, tasks: ["asn-*"]}
  - {agent: load-gnn, settings: {start: Allocation-KdlMLU-v0, <<: *as-is}, tasks: ["asn-*"]}
  - {agent: shortest-path, tasks: ["*.yaml"]}
  - {agent: lp-top-pinned, tasks: &smaller ["uscarrier-*", "b4-*"]}
  - {agent: pop-paper, tasks: *smaller}
  - {agent: ncflow, tasks: *smaller, without: ["*-latency.yaml"]}
  - {agent: teavar, tasks: ["b4-*"]}
  - {agent: dual-ascent, tasks: ["asn-*"]}
  # `generalist` on the same, with no training
  - {agent: generalist, shipped: true, tasks: ["*.yaml"]}
  - {agent: generalist, settings: {pretrain: true}, seeds: [1, 2], tasks: [geant-latency.yaml]}
  - {agent: generalist, name: generalist-untrained, settings: {pretrain: true, steps: 0}, tasks: ["*-latency.yaml"]}
  - {agent: generalist, name: generalist-online, shipped: true, <<: *online}
