# The default settings of each algorithm; `large` holds above 10,000 pairs.
# A file for `te-gym train --settings` looks like one of the `settings` here.

environments: # only in CriticalFlow does an action bear on a later reward
  Allocation-v0: {episode_length: 1, gamma: 0}
  CriticalFlow-v0: {episode_length: 24, gamma: 0.3}
  RangeRouting-v0: {episode_length: 1, gamma: 0}
  Endpoint-v0: {episode_length: 1, gamma: 0}

ppo:
  settings:
    steps: 65536
    validate_every: 8192
    num_envs: 64
    learning_rate: 0.003
    n_steps: 4
    batch_size: 64
    n_epochs: 2
  large: &large {num_envs: 2, validate_on: 2, oracle: false, batch_size: 2, steps: 2048, validate_every: 256}

a2c:
  settings:
    steps: 65536
    validate_every: 8192
    num_envs: 64
    learning_rate: 0.003
    n_steps: 1
  large: {num_envs: 2, validate_on: 2, oracle: false, steps: 2048, validate_every: 256}

sac:
  settings: &replay
    steps: 16384
    validate_every: 2048
    num_envs: 8
    learning_rate: 0.002
    batch_size: 64
  large: &large_replay {<<: *large, buffer_size: 64, learning_starts: 16}

td3:
  settings: *replay
  large: *large_replay
