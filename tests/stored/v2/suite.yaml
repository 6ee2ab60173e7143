version: 1
tasks: [RangeRouting-Demo-v0]
methods:
  - {agent: ecmp, steps: 3}
  - {agent: random, steps: 2}
  - agent: sac
    steps: 3
    settings: {policy: graph, width: 2, steps: 8, validate_every: 4, num_envs: 1, validate_on: 1, learning_starts: 1}
  - {agent: cope, name: late, timeout: 0.1}
