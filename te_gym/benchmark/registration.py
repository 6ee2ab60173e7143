"""The entry points of every id. Users have stored these names inside Gymnasium specs."""

from te_gym.tasks.registration import aec_env, parallel_env, single_env, vector_env

__all__ = ["aec_env", "parallel_env", "single_env", "vector_env"]
