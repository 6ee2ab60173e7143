from baselines.latest import *  # noqa: F403
