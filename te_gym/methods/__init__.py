"""What a method's author uses. `te_gym.agents` adds what a learned method needs."""

from te_gym._seeding import random_stream
from te_gym._threads import parallel_map
from te_gym.methods.context import Method, Policy, with_options, works_in
from te_gym.methods.registry import installed_method

__all__ = [
    "Method",
    "Policy",
    "installed_method",
    "parallel_map",
    "random_stream",
    "with_options",
    "works_in",
]
