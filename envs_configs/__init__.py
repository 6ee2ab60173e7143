"""The built-in tasks, a YAML file each. They install as `te_gym.envs_configs`."""
