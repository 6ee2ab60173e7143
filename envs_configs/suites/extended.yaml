version: 1
description: Every task outside the core and the challenge, with its baselines and the weights that ship
tasks:
  - "*-Demo-v0"
  - "*-B4-v0"
  - Allocation-GeantFailures-v0
  - CriticalFlow-Abilene?*-v0
  - "*-Cernet-v0"
  - CriticalFlow-Sprintlink-v0
  - "*-Tiscali-v0"
  - RangeRouting-Brain-v0
  - "*-Pod*"
  - Local-Abilene-v0
  - Allocation-UsCarrier-v0
  - Endpoint-Deltacom*
  - Endpoint-Cogentco-v0
  - Allocation-Kdl*
  - Allocation-ASN*
methods:
  - random
  - {agent: constant, shipped: true, without: ["*-Kdl*", "*-ASN*", "*-Cogentco-*"]}
  - {agent: even-split, without: [RangeRouting-*]}
  - {agent: shortest-path, without: [RangeRouting-*]}
  - {agent: generalist, shipped: true}
  - {agent: generalist, name: generalist-untrained, settings: {pretrain: true, steps: 0}, without: ["*-ASNFailures*"]}
  # Allocation
  - {agent: harp, shipped: true, tasks: ["*-Pod?MLU-*"]}
  - {agent: admm, without: ["*MLU*"]}
  - {agent: admm-even, without: ["*MLU*"]}
  - {agent: teavar, tasks: [Allocation-B4-v0]}
  - {agent: dual-ascent, without: ["*-ASNFailures*"]}
  - {agent: teal, shipped: true}
  - {agent: load-gnn, shipped: true}
  - {agent: lp-top, without: &largest ["*-Kdl*", "*-ASN*"]}
  - {agent: lp-top-pinned, without: *largest}
  - {agent: pop, without: *largest}
  - {agent: pop-paper, without: *largest}
  - {agent: ncflow, without: ["*-Kdl*", "*-ASN*", "*MLU*", "*-DeltacomFailures*", "*-Cogentco-*"]}
  - {agent: lp-all, without: ["*-Kdl*", "*-ASN*", "*-DeltacomFailures*", "*-Cogentco-*"]}
  # A new matrix comes every five minutes. These get one, and a sixth minute to start and be scored.
  - {agent: ncflow, <<: &once {tasks: [Allocation-Kdl-v0, Allocation-ASN-v0], steps: 1, timeout: 360}}
  - {agent: lp-top, <<: *once}
  - {agent: pop, <<: *once}
  - {agent: lp-top-pinned, <<: *once, tasks: [Allocation-Kdl-v0]}
  - {agent: lp-all, <<: *once, tasks: [Allocation-Kdl-v0]}
  # CriticalFlow and RangeRouting
  - ecmp
  - {agent: oblivious, without: [Allocation-*]}
  - smore
  - smore-least-load
  - top-k
  - top-k-critical
  - price-gain
  - least-change-lp
  - {agent: flexdate, shipped: true, without: ["*-Demo-*"]}
  - {agent: date, shipped: true, tasks: [CriticalFlow-AbileneFailures-v0]}
  - {agent: date-or, shipped: true, tasks: [CriticalFlow-AbileneFailures-v0]}
  - {agent: raecke, tasks: [RangeRouting-*]}
  - cope
  - mcf
  - {agent: past-range, without: ["*-Demo-*", "*-Tiscali-*"]}
  - {agent: range-target, tasks: ["*-Brain-*", "*-Pod*"]}
  - {agent: tmp, <<: &trained {shipped: true, without: ["*-Demo-*"]}}
  - {agent: tmp, name: tmp-least-load, settings: {least_load: true}, tasks: ["*-Cernet-*"]}
  - {agent: dote, <<: *trained}
  - {agent: figret, <<: *trained}
  - {agent: larri, <<: &labelled {shipped: true, without: ["*-Demo-*", "*-Pod*"]}}
  - {agent: larri-tuned, <<: *labelled}
  # Local
  - texcp
  - price-response
  # Endpoint
  - hash
  - first-fit
  - megate
  - megate-ascent
  - megate-teal
  - {agent: milp, tasks: [Endpoint-B4-v0]}
  - {agent: milp-paper, tasks: [Endpoint-B4-v0]}
