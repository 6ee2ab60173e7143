default:
  policy: MlpPolicy
  n_timesteps: 20480
  n_envs: 8
  n_steps: 32
  batch_size: 128
  n_epochs: 2
  learning_rate: lin_1e-3
  policy_kwargs: dict(log_std_init=-1)
