"""A compiled simplex for the small programs that are solved by the million:

    min  sum(cost * flow) + z_cost * z        0 <= flow <= upper
    each group's flows keep their sum         each link's load <= z * capacity

A group is a pair, and each of its columns is a flow on one path. Loading such a program into HiGHS
takes longer than solving it here, because the groups need no rows (Dantzig and Van Slyke's
generalised upper bounding): one column of each, its key, takes up whatever the others leave. The
basis has a row for each link, and its inverse is kept explicitly.

Its callers prove what it returns from the link prices, and the tests hold it to HiGHS.

Variables are numbered: the columns group by group, then each link's slack, then z.
"""

from typing import NamedTuple

import numpy as np

from te_gym._arrays import Floats, Ints
from te_gym._compile import kernel
from te_gym.network.trie import Trie, accumulate, sum_along

_RISES, _FALLS, _STAYS = 1.0, -1.0, 0.0
_TOLERANCE = 1e-9  # of reduced costs and of pivots
_REFRESH = 200  # pivots, after which the inverse is worked out afresh


class Simplex(NamedTuple):
    trie: Trie  # its heads are (G, C): each column's path; the empty path loads no link
    capacity: Floats
    size: Floats  # (G,) how much each group can move
    value: Floats  # of each variable
    upper: Floats
    may: Floats  # which way each variable may move; a basic or a fixed one stays
    key: Ints  # (G,) each group's key
    basic: Ints  # (E,) the other basic variables; z is the first
    inverse: Floats  # [link, position in `basic`]
    price: Floats  # (E,) of each link, in the last solve
    along: Floats  # the same, summed along each entry of the trie
    age: Ints  # (1,) pivots since the inverse was fresh


@kernel
def start(trie: Trie, capacity: Floats, background: Floats, flow: Floats, upper: Floats) -> Simplex:
    """From the (G, C) `flow`, in which all but each group's first column are at a bound.

    `background` is a load that no column carries. Columns over a link that is down must have an
    `upper` of 0, but for a first column.
    """
    groups, width = flow.shape
    links, columns = len(capacity), flow.size
    along, load = np.zeros(len(trie.link)), np.empty(links)
    value, limit = np.zeros(columns + links + 1), np.full(columns + links + 1, np.inf)
    may, size = np.zeros(len(value)), np.zeros(groups)
    for v in range(columns):
        value[v], limit[v] = flow.flat[v], upper.flat[v]
        along[trie.head.flat[v]] += value[v]
        size[v // width] += value[v]
        if v % width and limit[v] > 0.0:
            may[v] = _FALLS if value[v] > 0.0 else _RISES
    accumulate(trie, along, load)
    z, busiest = -1.0, 0
    for link in range(links):
        load[link] += background[link]
        if capacity[link] > 0.0 and load[link] / capacity[link] > z:
            z, busiest = load[link] / capacity[link], link
    basic = np.arange(columns, columns + links)
    for link in range(links):
        value[columns + link] = max(z * capacity[link] - load[link], 0.0)
    value[columns + busiest], may[columns + busiest], value[-1] = 0.0, _RISES, z
    basic[busiest] = basic[0]
    basic[0] = len(value) - 1
    key, inverse, age = np.arange(groups) * width, np.empty((links, links)), np.zeros(1, np.int64)
    state = Simplex(trie, capacity, size, value, limit, may, key, basic, inverse, load, along, age)
    _invert(state)
    return state


@kernel
def minimise(state: Simplex, cost: Floats, z_cost: float, per_z: bool) -> bool:
    """Pivot to the optimum, from wherever the last solve ended. False if that fails.

    `cost` has one number for each column. With `per_z` the objective is `sum(cost * flow) / z`
    instead, which a price on z that follows the ratio turns into the same pivots.
    """
    groups, links, value = len(state.key), len(state.capacity), state.value
    alpha, key_rate = np.empty(links), np.zeros(groups)
    stalled, changed, total = 0, True, 0.0
    for v in range(len(cost) if per_z else 0):
        total += cost[v] * value[v]
    for _ in range(1000 + 50 * len(value)):
        if changed or per_z:
            _set_prices(state, cost, -total / value[-1] if per_z else z_cost)
        careful = stalled > 2 * (groups + links)  # Bland's rule, which cannot cycle
        entering, gain = _entering(state, cost, careful)
        if entering < 0:
            return True
        _column(state, entering, alpha)
        if z_cost == 0.0 and not per_z:
            alpha[0] = 0.0  # z is held at its optimum, so this is rounding
        z = value[-1]
        step, leaving = _advance(state, entering, alpha, key_rate, careful)
        if leaving < 0:
            return False
        if per_z:
            total = total * (value[-1] / z) - gain * step
        stalled = 0 if step > 1e-14 else stalled + 1
        changed = leaving != entering and _exchange(state, entering, leaving, alpha)
        if state.age[0] > _REFRESH:
            _invert(state)
    return False


@kernel
def hold_optimum(state: Simplex, cost: Floats) -> None:
    """Fix every variable whose move would spoil the optimum just found for `cost`."""
    head, along, may = state.trie.head.flat, state.along, state.may
    width, least = state.trie.head.shape[1], _least_gain(state)
    for v in range(len(cost)):
        key = state.key[v // width]
        if abs(cost[v] + along[head[v]] - cost[key] - along[head[key]]) > least:
            may[v] = _STAYS
    for link in range(len(state.price)):
        if abs(state.price[link]) > least:
            may[len(cost) + link] = _STAYS


@kernel
def _set_prices(state: Simplex, cost: Floats, z_cost: float) -> None:
    basic, inverse, price = state.basic, state.inverse, state.price
    width = state.trie.head.shape[1]
    for link in range(len(price)):
        price[link] = -z_cost * inverse[link, 0]
    for position in range(1, len(basic)):
        v = basic[position]
        extra = cost[v] - cost[state.key[v // width]] if v < len(cost) else 0.0
        if extra != 0.0:
            for link in range(len(price)):
                price[link] -= extra * inverse[link, position]
    sum_along(state.trie, price, state.along)


@kernel
def _least_gain(state: Simplex) -> float:
    largest = 1e-3
    for price in state.price:
        largest = max(largest, abs(price))
    return _TOLERANCE * largest


@kernel
def _entering(state: Simplex, cost: Floats, first: bool) -> tuple[int, float]:
    """The variable that promises most, or the first that promises any, and its gain per unit."""
    head, along, may, size = state.trie.head, state.along, state.may, state.size
    width, least = head.shape[1], _least_gain(state)
    chosen, chosen_gain, best = -1, 0.0, 0.0
    for group in range(len(size)):
        key = state.key[group]
        base = cost[key] + along[head.flat[key]]
        for slot in range(width):
            v = group * width + slot
            gain = may[v] * (base - cost[v] - along[head[group, slot]])
            if gain > least and gain * size[group] >= best:
                if first:
                    return v, gain
                chosen, chosen_gain, best = v, gain, gain * size[group]
    for link in range(len(state.price)):
        gain = -may[len(cost) + link] * state.price[link]
        promise = gain * state.capacity[link] * state.value[-1]
        if gain > least and promise >= best:
            if first:
                return len(cost) + link, gain
            chosen, chosen_gain, best = len(cost) + link, gain, promise
    return chosen, chosen_gain


@kernel
def _column(state: Simplex, v: int, alpha: Floats) -> None:
    """How fast each basic variable falls as `v` rises."""
    trie, inverse, columns = state.trie, state.inverse, state.trie.head.size
    alpha[:] = 0.0
    if v == len(state.value) - 1:
        for link in range(len(alpha)):
            _add(alpha, -state.capacity[link], inverse, link)
    elif v >= columns:
        _add(alpha, 1.0, inverse, v - columns)
    else:
        for column, sign in ((v, 1.0), (state.key[v // trie.head.shape[1]], -1.0)):
            entry = trie.head.flat[column]
            while entry:
                _add(alpha, sign, inverse, trie.link[entry])
                entry = trie.rest[entry]


@kernel
def _add(target: Floats, factor: float, matrix: Floats, row: int) -> None:
    for i in range(len(target)):
        target[i] += factor * matrix[row, i]


@kernel
def _advance(
    state: Simplex, entering: int, alpha: Floats, key_rate: Floats, lowest: bool
) -> tuple[float, int]:
    """Move `entering` until a variable meets a bound. Returns how far, and which; -1 if none."""
    value, upper, basic, way = state.value, state.upper, state.basic, state.may[entering]
    columns, width = state.trie.head.size, state.trie.head.shape[1]
    moving, rates, count = np.empty(2 * len(basic) + 2, np.int64), np.empty(2 * len(basic) + 2), 1
    moving[0], rates[0] = entering, way
    for position in range(1, len(basic)):
        if abs(alpha[position]) > 1e-13:
            moving[count], rates[count], count = basic[position], -way * alpha[position], count + 1
    others = count
    for i in range(others):
        if moving[i] < columns:
            key_rate[moving[i] // width] -= rates[i]
    for i in range(others):
        group = moving[i] // width
        if moving[i] < columns and key_rate[group] != 0.0:
            moving[count], rates[count], count = state.key[group], key_rate[group], count + 1
            key_rate[group] = 0.0

    step, blocking = np.inf, -1
    for i in range(count):
        v, speed = moving[i], abs(rates[i])
        room = max(upper[v] - value[v] if rates[i] > 0.0 else value[v], 0.0)
        if speed > _TOLERANCE and room < np.inf:
            tied = room / speed == step
            steadier = tied and (v < moving[blocking] if lowest else speed > abs(rates[blocking]))
            if room / speed < step or steadier:
                step, blocking = room / speed, i
    if blocking < 0:
        return step, -1
    for i in range(count):
        value[moving[i]] += step * rates[i]
    value[-1] -= step * way * alpha[0]
    leaving, full = moving[blocking], rates[blocking] > 0.0
    state.may[entering] = _STAYS
    value[leaving], state.may[leaving] = (upper[leaving], _FALLS) if full else (0.0, _RISES)
    return step, leaving


@kernel
def _exchange(state: Simplex, entering: int, leaving: int, alpha: Floats) -> bool:
    """Put `entering` into the basis in place of `leaving`. True if the prices may have changed."""
    basic, inverse, width = state.basic, state.inverse, state.trie.head.shape[1]
    group = leaving // width
    if leaving < state.trie.head.size and state.key[group] == leaving:
        # Another basic column of the group becomes its key, and the old key takes that place.
        heir = -1
        for position in range(1, len(basic)):
            if group * width <= basic[position] < (group + 1) * width:
                if heir < 0:
                    heir = position
                    inverse[:, heir] *= -1.0
                else:
                    inverse[:, heir] -= inverse[:, position]
        if heir < 0:
            state.key[group] = entering
            return False
        state.key[group], basic[heir] = basic[heir], leaving
        _column(state, entering, alpha)
    position = 0
    while basic[position] != leaving:
        position += 1
    basic[position] = entering
    _pivot(inverse, position, alpha)
    state.age[0] += 1
    return True


@kernel
def _pivot(inverse: Floats, position: int, alpha: Floats) -> None:
    for link in range(len(alpha)):
        factor = inverse[link, position] / alpha[position]
        if factor != 0.0:
            for i in range(len(alpha)):
                inverse[link, i] -= factor * alpha[i]
            inverse[link, position] = factor


@kernel
def _invert(state: Simplex) -> None:
    """Start from all slacks, and pivot the other basic variables in where slacks must leave."""
    basic, inverse, columns = state.basic, state.inverse, state.trie.head.size
    links, wanted = len(basic), basic.copy()
    inverse[:] = 0.0
    basic[:] = -1
    for v in wanted[1:]:
        if v >= columns:
            basic[v - columns] = v
    for link in range(links):
        inverse[link, link] = 1.0
    alpha, z_position = np.empty(links), 0
    for v in wanted:
        if v < columns or v == wanted[0]:
            _column(state, v, alpha)
            position = -1
            for i in range(links):
                if basic[i] < 0 and (position < 0 or abs(alpha[i]) > abs(alpha[position])):
                    position = i
            basic[position] = v
            _pivot(inverse, position, alpha)
            z_position = position if v == wanted[0] else z_position
    basic[0], basic[z_position] = basic[z_position], basic[0]
    for link in range(links):
        inverse[link, 0], inverse[link, z_position] = inverse[link, z_position], inverse[link, 0]
    state.age[0] = 0
