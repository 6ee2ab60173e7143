"""How any learned method is trained, stored and loaded. `te_gym.agents` has its public names."""
