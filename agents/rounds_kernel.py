"""The rounds of `generalist` in Allocation, compiled for a CPU. They need no torch.

`agents/generalist/model.py` is the definition, and a test holds this equal to it. The pairs are
taken in blocks, in loops that the compiler turns into vector instructions. It cannot do that with
the library's `exp` and `log`, so those are written out here.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from te_gym import Scenario
from te_gym._compile import kernel
from te_gym.methods import Policy
from te_gym.simulation import tiles

Array = NDArray[Any]
F = np.float32
_BLOCK = 512  # pairs
_ONE, _TWO, _LN2, _FLOOR = F(1), F(2), F(np.log(2)), F(np.exp(-11))


class _Pairs(NamedTuple):
    """A tile's, with the pairs as the last axis."""

    link: Array
    rest: Array
    head: Array  # (K, n) 0 for a path that is missing or down
    worth: Array  # (K, n)
    demand: Array
    size: Array
    splits: Array  # (S, n) for flow, with a last slot for what is not sent
    moves: Array


def fused_rounds(
    scenario: Scenario,
    objective: str,
    penalty: float,
    weights: Mapping[str, Array],
    gains: Sequence[float],
    rounds: int,
) -> Policy:
    """The policy of the model that has these `weights`, by their names in its file."""
    parts, mlu = tiles.build_tiles(scenario, objective, penalty), objective == "mlu"
    worths = [np.ascontiguousarray(tile.model.worth.T, F) for tile in parts]
    leak, step, lead, pace = gains

    def layers(net: str, clock: Array) -> tuple[Array, ...]:
        bias = weights[f"{net}.first.bias"] + weights[f"{net}.clock.weight"] @ clock
        names = "first.weight", "last.weight", "last.bias"
        return bias, *(weights[f"{net}.{name}"] for name in names)

    calms = (1 - np.arange(rounds) / rounds) ** 0.5
    clocks = np.c_[2 / np.arange(1, rounds + 1), 2 * calms - 1].astype(F)
    nets = [(layers("link", clock), layers("pair", clock)) for clock in clocks]

    def policy(observation: dict[str, Array]) -> Array:
        demand, capacity = (np.asarray(observation[key], F) for key in ("demand", "capacity"))
        per_capacity = np.divide(1, capacity, out=np.zeros_like(capacity), where=capacity > 0)
        loads = np.empty((len(parts), 2, len(capacity)), F)

        def begin(i: int) -> _Pairs:
            tile, own = parts[i], demand[parts[i].rows]
            found = _begin(*tile.model.trie, tile.hops, own, per_capacity, mlu)
            pairs = _Pairs(*tile.model.trie[:2], found[0], worths[i], *found[1:])
            _offer(pairs, loads[i])
            return pairs

        def answer(last: bool, given: tuple[Any, ...], i: int) -> None:
            _answer(each[i], *given)
            if not last:
                _offer(each[i], loads[i])

        each, state = tiles.each(begin, parts), np.zeros((5, len(capacity)), F)
        for done, (calm, (link, pair)) in enumerate(zip(calms, nets, strict=True)):
            terms = F(leak), F(step / calm), F(lead)
            price, scale = _prices(loads.sum(0) * per_capacity, state, link, terms, mlu)
            given = price * per_capacity if mlu else price, F(scale), F(pace * calm), pair, mlu
            tiles.each(partial(answer, done + 1 == rounds, given), parts)
        action: np.ndarray = np.empty(scenario.paths.mask.shape, F)
        for tile, pairs in zip(parts, each, strict=True):
            action[tile.rows] = pairs.splits[: action.shape[1]].T
        return action

    return policy


def _prices(
    loads: Array, state: Array, net: tuple[Array, ...], terms: tuple[Any, ...], mlu: bool
) -> tuple[Array, float]:
    """It moves `state` on: each link's level, and its memory."""
    (leak, step, lead), (bias, first, last, last_bias), scale = terms, net, _ONE
    if mlu:
        scale = _ONE / top if (top := loads[0].max()) > np.finfo(F).tiny else F(0)
        used, undecided = loads * scale
        excess = used - 1
        features = [2 * excess + 1, np.exp(8 * excess), np.exp(40 * excess)]
    else:
        used, undecided = loads
        excess = (used - 1) / np.maximum(used, 1)
        features = [excess, np.tanh(5 * excess), np.tanh(30 * excess)]
    features += [np.log(undecided / (used + 1e-9) + 0.01) / 2 + 1, np.tanh(state[0])]
    hidden = first @ np.concatenate([features, state[1:]]) + bias[:, None]
    said = 2 * np.tanh(last @ (hidden * (1 + np.tanh(hidden / 2)) / 2) + last_bias[:, None])
    factors, state[1:] = np.exp(said[:3]), said[4:] / 2
    level = state[0] * np.exp(-leak * factors[0]) + step * factors[1] * excess
    state[0] = level if mlu else level.clip(0, 3)
    level = state[0] + lead * factors[2] * excess
    if not mlu:
        return 4 * np.maximum(level, 0), 1.0
    price = np.exp(np.maximum(8 * (level - level.max()), -25))
    return price / price.sum(), float(scale)


@kernel
def _begin(
    link: Array, rest: Array, head: Array, hops: Array, demand: Array, inverse: Array, mlu: bool
) -> tuple[Array, Array, Array, Array, Array]:
    (pairs, slots), narrow = head.shape, np.zeros(len(link), F)
    for n in range(1, len(link)):  # infinite beyond a link that is down
        narrow[n] = narrow[rest[n]] + (inverse[link[n]] if inverse[link[n]] else np.inf)
    live, size = np.zeros((slots, pairs), head.dtype), np.zeros(pairs, F)
    splits = np.zeros((slots + (not mlu), pairs), F)
    for pair in range(pairs):
        total, length, count = 0.0, 0.0, 0.0
        for slot in range(slots):
            if head[pair, slot] and narrow[head[pair, slot]] < np.inf:
                live[slot, pair], count = head[pair, slot], count + 1
                total, length = total + narrow[head[pair, slot]], length + hops[pair, slot]
        size[pair] = demand[pair] * total / length if count else 0.0
        demand[pair] *= count > 0
        unsent = 0.0 if mlu else size[pair] + 0.3
        splits[-1, pair] = unsent / (count + unsent) if unsent else 0.0
        for slot in range(slots):
            splits[slot, pair] = 1 / (count + unsent) if live[slot, pair] else 0.0
    return live, demand, size, splits, np.zeros_like(splits)


@kernel
def _offer(pairs: _Pairs, loads: Array) -> None:
    """The load, and how much of it is undecided."""
    link, rest, head, _, demand, _, splits, _ = pairs
    values, sums = np.zeros(len(link), np.complex64), np.zeros(loads.shape[1], np.complex64)
    for slot in range(len(head)):
        for pair in range(len(demand)):
            flow = splits[slot, pair] * demand[pair]
            values[head[slot, pair]] += complex(flow, flow * (_ONE - splits[slot, pair]))
    for n in range(len(link) - 1, 0, -1):  # as complex numbers, both sums take one pass
        value = values[np.uint32(n)]
        sums[link[np.uint32(n)]] += value
        values[rest[np.uint32(n)]] += value
    for here in range(len(sums)):
        loads[0, here], loads[1, here] = sums[here].real, sums[here].imag


@kernel
def _answer(pairs: _Pairs, price: Array, scale: Any, pace: Any, net: Any, mlu: bool) -> None:
    link, rest, head, worth, _, sizes, all_splits, all_moves = pairs
    values, (bias, first, last, last_bias) = np.zeros(len(link), F), net
    for n in range(1, len(link)):
        values[np.uint32(n)] = price[link[np.uint32(n)]] + values[rest[np.uint32(n)]]
    regrets, work = np.empty((len(all_splits), _BLOCK), F), np.empty((8, _BLOCK), F)
    for start in range(0, len(sizes), _BLOCK):
        stop = min(start + _BLOCK, len(sizes))
        count, size, work[:] = stop - start, sizes[start:stop], 0
        mean, spread, agreed, focus = work[0], work[1], work[2], work[3]
        large, step, momentum, total = work[4], work[5], work[6], work[7]
        for slot in range(len(head)):
            cost, splits = regrets[slot], all_splits[slot][start:stop]
            entries, gain = head[slot][start:stop], worth[slot][start:stop]
            for i in range(count):
                cost[i] = values[entries[i]]
            for i in range(count):
                cost[i] = _log(cost[i] + F(1e-16)) if mlu else cost[i] - F(8) * gain[i]
                mean[i] += cost[i] * splits[i]
        regrets[len(head) :] = 0
        for slot in range(len(regrets)):
            regret, splits = regrets[slot], all_splits[slot][start:stop]
            moves = all_moves[slot][start:stop]
            for i in range(count):
                regret[i] = _tanh(regret[i] - mean[i])
            for i in range(count):
                spread[i] += F(3) * regret[i] * splits[i] * regret[i]
                agreed[i] += F(3) * regret[i] * splits[i] * moves[i]
                focus[i] += F(3) * splits[i] * splits[i]
        for i in range(count):
            large[i] = _log(size[i] * scale + F(0.003)) / _TWO
        for unit in range(len(bias)):
            a, b, c, d = first[unit, 0], first[unit, 1], first[unit, 2], first[unit, 3]
            shift, to_step, to_momentum = bias[unit], last[0, unit], last[1, unit]
            for i in range(count):
                mean[i] = shift + a * large[i] + b * spread[i] + c * agreed[i] + d * focus[i]
            for i in range(count):
                hidden = mean[i] / (_ONE + _exp(-mean[i]))
                step[i] += to_step * hidden
                momentum[i] += to_momentum * hidden
        a, b = last_bias[0], last_bias[1]
        for i in range(count):
            step[i] = pace * _exp(_TWO * _tanh(step[i] + a)) / (_ONE + min(size[i] * scale, _ONE))
            momentum[i] = F(0.1) * _exp(_TWO * _tanh(momentum[i] + b))
        for slot in range(len(regrets)):
            regret, splits = regrets[slot], all_splits[slot][start:stop]
            moves = all_moves[slot][start:stop]
            for i in range(count):
                moves[i] = momentum[i] * moves[i] - step[i] * regret[i]
            for i in range(count):  # only a barred slot is ever 0
                splits[i] = max(splits[i], _FLOOR) * _exp(moves[i]) if splits[i] else F(0)
                total[i] += splits[i]
        for slot in range(len(regrets)):
            splits = all_splits[slot][start:stop]
            for i in range(count):
                splits[i] /= max(total[i], F(1e-30))


@kernel
def _exp(x: Any) -> Any:
    x = min(max(x, F(-30)), F(30))
    power = np.floor(x / _LN2 + F(0.5))
    r = x - power * _LN2
    near = _ONE + r * (_ONE + r * (F(1 / 2) + r * (F(1 / 6) + r * (F(1 / 24) + r * F(1 / 119)))))
    return near * np.int32((np.int32(power) + 127) << 23).view(F)


@kernel
def _log(x: Any) -> Any:
    bits = F(x).view(np.int32)
    power = np.int32(bits - 0x3F3504F3) >> 23  # which leaves a number within a root of 2 of 1
    left = np.int32(bits - (power << 23)).view(F)
    s = (left - _ONE) / (left + _ONE)
    series = _TWO + s * s * (F(2 / 3) + s * s * (F(2 / 5) + s * s * F(2 / 7)))
    return F(np.int32(power)) * _LN2 + s * series


@kernel
def _tanh(x: Any) -> Any:
    return _ONE - _TWO / (_ONE + _exp(_TWO * x))
