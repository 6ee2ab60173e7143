from agents.nn import *  # noqa: F403
