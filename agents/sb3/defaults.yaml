# The default settings of each algorithm. `graph` changes them for that policy, and `large` above
# 10,000 pairs. A file for `te-gym train --settings` looks like one of the `settings` here.

sequential: {episode_length: 24, gamma: 0.3} # where an action bears on later rewards

ppo:
  settings:
    steps: 65536
    validate_every: 8192
    num_envs: 64
    learning_rate: 0.001
    n_steps: 4
    batch_size: 64
    n_epochs: 2
  graph: &graph {width: 16, layers: 1, learning_rate: 0.005, std: 0.5}
  large:
    <<: &large {policy: graph, steps: 2048, validate_every: 256, validate_on: 2, num_envs: 2, oracle: false}
    batch_size: 2

a2c:
  settings:
    steps: 65536
    validate_every: 8192
    num_envs: 64
    learning_rate: 0.001
    n_steps: 1
  graph: *graph
  large: *large

sac: &replaying
  settings:
    steps: 16384
    validate_every: 2048
    num_envs: 8
    learning_rate: 0.001
    batch_size: 64
  graph: {width: 16, layers: 1, learning_rate: 0.003, steps: 4096, validate_every: 512}
  large: {<<: *large, batch_size: 2, buffer_size: 32, learning_starts: 16}

td3: *replaying

ippo: &team
  settings:
    steps: 65536
    validate_every: 8192
    validate_on: 1536
    num_envs: 64
    learning_rate: 0.003
    n_steps: 8
    batch_size: 512
    n_epochs: 2
  graph: {width: 16, layers: 1, std: 0.5}
  large: *large

mappo: *team
