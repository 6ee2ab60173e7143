"""CFR-RL's files: a table of links, and a matrix on each line."""

from math import isqrt

import numpy as np

from te_gym._arrays import Floats
from te_gym.network import Network


def read_network(content: bytes) -> Network:
    """Two header lines, then `index src dst weight capacity` for each directed link."""
    _, src, dst, weight, capacity = np.loadtxt(content.splitlines()[2:], unpack=True)
    return Network(src, dst, capacity, weight)


def read_traffic(content: bytes) -> Floats:
    """N * N values on each line, row by row."""
    rows = np.loadtxt(content.splitlines(), ndmin=2)
    nodes = isqrt(rows.shape[1])
    return rows.reshape(len(rows), nodes, nodes)
