"""Taking the loops out of flows. Two routes of one pair may cross each other both ways."""

import numba
import numpy as np


@numba.njit(nogil=True)
def cancel_loops(
    start: np.ndarray,
    link: np.ndarray,
    flow: np.ndarray,
    src: np.ndarray,
    dst: np.ndarray,
    nodes: int,
) -> None:
    """In place, for the rows of a CSR matrix of flows on links. No link's flow rises."""
    first, place = np.full(nodes, -1), np.full(nodes, -1)  # a node's next hop; its place in `walk`
    walk = np.empty(nodes + 1, np.int64)
    for row in range(len(start) - 1):
        low, high = start[row], start[row + 1]
        following = np.empty(high - low, np.int64)
        for i in range(low, high):
            following[i - low], first[src[link[i]]] = first[src[link[i]]], i
        # A depth-first search, which drops each hop that it is done with.
        for i in range(low, high):
            depth, node = 0, src[link[i]]
            while True:
                hop, place[node] = first[node], depth
                if hop < 0:
                    place[node] = -1
                    if not depth:
                        break
                    depth -= 1
                    node = src[link[walk[depth]]]
                    first[node] = following[first[node] - low]
                elif flow[hop] <= 0.0:
                    first[node] = following[hop - low]
                else:
                    walk[depth], node, depth = hop, dst[link[hop]], depth + 1
                    if place[node] >= 0:
                        loop, depth = walk[place[node] : depth], place[node]
                        flow[loop] -= flow[loop].min()
                        place[src[link[loop]]] = -1
