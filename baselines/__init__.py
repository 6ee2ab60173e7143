"""Methods that do not learn. They install as `te_gym.baselines`, and are used by name."""
