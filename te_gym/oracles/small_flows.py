"""The most flow on few paths, where loading a program into HiGHS takes longer than solving it."""

import numpy as np

from te_gym._arrays import Floats, Ints
from te_gym._compile import kernel
from te_gym.network.trie import Trie
from te_gym.oracles import simplex
from te_gym.oracles.proof import rounded
from te_gym.simulation.objective import Model

_BITS = 36


def most_flow(model: Model, order: Ints, demand: Floats, capacity: Floats) -> Floats:
    """The splits and then the link prices, flat. A pair with no demand takes its first path.

    It starts by sending each demand whole on the first path in `order` that has room for it.
    `order` holds all paths, as flat indices into (D, K).
    """
    both = np.concatenate([demand, capacity])
    both = rounded(both / (both.max() or 1.0), _BITS)
    return _solve(model.trie, model.worth, order, both[: len(demand)], both[len(demand) :])


@kernel
def _solve(trie: Trie, worth: Floats, order: Ints, demand: Floats, capacity: Floats) -> Floats:
    """A pair has one more column, for not sent. One more link, which is full, holds z at 1."""
    (pairs, slots), links = worth.shape, len(capacity)
    head, first = np.zeros((pairs, slots + 1), np.uint32), np.full(pairs, slots)
    flow, upper, cost = np.zeros(head.shape), np.zeros(head.shape), np.zeros(head.shape)
    room, held, spare = np.ones(links + 1), np.zeros(links + 1), capacity.copy()
    for path in order:
        pair, slot = divmod(path, slots)
        entry, fits, live = trie.head[pair, slot], first[pair] == slots, demand[pair] > 0.0
        while entry:
            fits &= spare[trie.link[entry]] > 1.000001 * demand[pair]
            live, entry = live and capacity[trie.link[entry]] > 0.0, trie.rest[entry]
        if live:
            entry = head[pair, slot] = trie.head[pair, slot]
            upper[pair, slot], cost[pair, slot] = np.inf, -worth[pair, slot]
            while entry and fits:
                spare[trie.link[entry]] -= demand[pair]
                first[pair], entry = slot, trie.rest[entry]
    for pair, slot in enumerate(first):
        flow[pair, 0], upper[pair, slots] = demand[pair], np.inf
        head[pair, 0], head[pair, slot] = head[pair, slot], head[pair, 0]
        cost[pair, 0], cost[pair, slot] = cost[pair, slot], cost[pair, 0]
        upper[pair, 0], upper[pair, slot] = upper[pair, slot], upper[pair, 0]
    for link in range(links):
        room[link] = capacity[link]
    held[links] = 1.0
    state = simplex.start(Trie(trie.link, trie.rest, head), room, held, flow, upper)
    state.may[head.size + links] = 0.0
    simplex.minimise(state, cost.ravel(), 0.0, False)  # if it fails, so will the proof

    found = np.zeros(worth.size + links)
    for pair in range(pairs):
        for slot in range(slots):
            column = 0 if slot == first[pair] else slot or first[pair]
            sent = max(state.value[pair * (slots + 1) + column], 0.0)
            found[pair * slots + slot] = sent / demand[pair] if demand[pair] else slot == 0
    for link in range(links):
        found[worth.size + link] = max(state.price[link], 0.0)
    return found
