"""A first-order method on the whole of LP (7), for ranges that are too wide for cutting planes.

Each link has an adversary, which routes a matrix from the range within the capacities. Against it
stand the splits, a price for every link, and a charge on each demand that leaves the range. Both
sides take primal-dual hybrid gradient steps, reflected and drawn back to the last restart, as
Halpern's are. The last axis of an array is the adversary, so one vector instruction serves several.

Its single precision proves nothing: both ends of the bracket are worked out afresh, in double.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from te_gym._arrays import Bools, Floats, Floats32, Indices, Ints
from te_gym._compile import kernel
from te_gym.network import PathSet
from te_gym.network.trie import Trie
from te_gym.oracles.adversary import Range, price_ratio
from te_gym.oracles.levelling import onto_simplex
from te_gym.oracles.master import as_splits

_FIRST, _MOST = 100, 50_000  # steps in the first round, and in all
_BALANCE = 4.0  # the adversaries' steps are this much longer, and the other side's shorter
_PRICE, _CHARGE, _RATIO = 0.2, 0.15, 0.03  # how far each has to move, if the splits move by 1
_EVEN = 0.5  # what the adversaries weigh in equal parts, to 1 by their share in the bound
_LEVEL = 0.9  # of the gap, above the bound
_LANES = 8  # numbers in a vector instruction

Blend = tuple[np.float32, np.float32, np.float32]


class Point(NamedTuple):
    """The adversaries' variables, and then the other side's."""

    flow: Floats32  # (D, K, E) as a share of the pair's upper bound
    scale: Floats32  # (E,) of the range
    mlu: Floats32  # (E,) their mean, by `Pace.weight`, is 1
    above: Floats32  # (D, E) the charge for demand above the range
    below: Floats32  # (D, E)
    price: Floats32  # (E, E)
    splits: Floats  # (D, K)
    ratio: Floats  # (1,)


class Game(NamedTuple):
    """Upper bounds sum to 1, and capacities are scaled so that their MLU is of order 1."""

    trie: Trie
    live: Bools
    high: Floats32
    least: Floats32  # the lower bound, as a share of the upper
    capacity: Floats32


class Pace(NamedTuple):
    """The length of each variable's step, by Pock and Chambolle's diagonal rule."""

    flow: Floats32  # (D, K)
    scale: np.float32
    mlu: Floats32  # (E,)
    charge: np.float32
    price: Floats32  # (E,) by the link that is priced
    splits: Floats  # (D,)
    ratio: float
    weight: Floats  # (E,) the unit of each adversary's variables; they sum to 1


class Crossings(NamedTuple):
    """Where paths cross the links whose adversaries play, pair by pair."""

    start: Indices  # (D + 1,)
    slot: Indices
    rival: Indices
    harm: Floats  # of a unit of that adversary's demand


class Saddle:
    def __init__(self, paths: PathSet, span: Range, start: Floats) -> None:
        self._paths, self._span, self._start = paths, span, start
        self._uses = paths.incidence().tocoo()
        self._room = np.where(span.capacity > 0, span.capacity, 1.0)  # no live path takes those
        self._least = span.low / np.where(span.high > 0, span.high, 1.0)
        high = span.high / span.high.sum()
        room = self._room * (paths.load(start * high[:, None]) / self._room).max()
        self._game = Game(
            paths._trie, span.live, *(x.astype(np.float32) for x in (high, self._least, room))
        )

    def _pace(self, weight: Floats) -> Pace:
        paths, (_, live, high, _, capacity), single = self._paths, self._game, np.float32
        room, slots = capacity.astype(np.float64), live.shape[1]
        price = _PRICE * np.exp(np.log(room).mean()) / room
        pull = slots * paths.total(weight / room).max(axis=1)
        return Pace(
            (_BALANCE / (2 + paths.total(price) + 2 * _CHARGE)).astype(single),
            single(_BALANCE / _CHARGE / (1 + high @ self._least)),
            (_BALANCE / (price @ room + _RATIO * room)).astype(single),
            single(_CHARGE / (slots + 1) / _BALANCE),
            (
                price / (paths.load(live * high[:, None].astype(np.float64)) + room) / _BALANCE
            ).astype(single),
            1 / np.where(high > 0, pull, np.inf) / _BALANCE,
            _RATIO / _BALANCE,
            weight,
        )

    def brackets(self, gap: float) -> Iterator[tuple[float, float, Floats]]:
        """A proven ratio, a bound on the least ratio, and the splits that keep to the first."""
        (pairs, slots), links = self._start.shape, len(self._room)
        shapes = (pairs, slots, links), links, links, (pairs, links), (pairs, links), (links, links)
        zeros = [np.zeros(shape, np.float32) for shape in shapes]
        point = origin = Point._make([*zeros, self._start, np.ones(1)])
        pace, rivals = self._pace(np.full(links, 1 / links)), np.arange(links)
        bound, done, age = 1.0, 0, 0
        while done < _MOST:
            steps, before = max(_FIRST, done // 5), bound
            point, found = self._run(point, origin, pace, rivals, age, steps)
            if not np.isfinite(ratios := self._ratios(found)).all():
                return
            bound = max(bound, self._bound(found, pace.weight))
            done, age = done + steps, age + steps
            # What the bound still lacks falls as 1 / done, so its last gain tells how much that is.
            if (bound - before) * done / steps <= 2 * gap * bound:
                for value, splits in self._fit(found, bound / (1 - _LEVEL * gap), steps // 3):
                    yield value, bound, splits
            ratios[found.mlu > 0] = np.inf
            count = (np.count_nonzero(ratios >= bound) // _LANES + 1) * _LANES
            rivals = np.argsort(-ratios, kind="stable")[:count]
            if 2 * age >= done:
                weight = pace.weight * found.mlu + _EVEN / links
                weight /= weight.sum()
                for values in found[:3]:
                    values *= pace.weight / weight
                point, origin, age, pace = found, found, 0, self._pace(weight)

    def _fit(self, near: Point, level: float, steps: int) -> Iterator[tuple[float, Floats]]:
        """Proven ratios and their splits, for as long as each halves its distance to `level`.

        The bound settles long before the ratio does. With the ratio held at a level that some
        splits keep to, and the adversaries started afresh, few steps find such splits.
        """
        links, value = len(self._room), self._ratios(near).max()
        pace = self._pace(np.full(links, 1 / links))._replace(ratio=0.0)
        point = Point._make([*map(np.zeros_like, near[:3]), *near[3:-1], np.array([level])])
        while True:
            point = self._run(point, point, pace, np.arange(links), 0, max(steps, _FIRST // 2))[1]
            before, value = value, self._ratios(point).max()
            yield float(value), as_splits(point.splits)
            if not level < value < (level + before) / 2:
                return

    def _run(
        self, start: Point, origin: Point, pace: Pace, rivals: Ints, age: int, steps: int
    ) -> tuple[Point, Point]:
        """The iterate after `steps`, and a plain step from that, which keeps within all bounds.

        Only the adversaries of the links `rivals` play. The others send nothing, and their prices
        and charges stand.
        """
        own, first = (
            Point._make([*(x.take(rivals, -1) for x in whole[:-2]), *map(np.copy, whole[-2:])])
            for whole in (start, origin)
        )
        (path, rival), slots = self._uses.tocsr()[:, rivals].tocoo().coords, own.splits.shape[1]
        ends = np.searchsorted(path, slots * np.arange(len(own.splits) + 1))
        harm = (pace.weight / self._game.capacity)[rivals[rival]]
        crossings = Crossings._make(
            [*(x.astype(np.uint32) for x in (ends, path % slots, rival)), harm]
        )

        def advance(pulls: Floats, reach: float) -> Point:
            _iterate(self._game, pace, rivals, crossings, own, first, pulls, reach)
            standing = [*map(np.copy, start[3:-2]), *map(np.copy, own[-2:])]
            point = Point._make([*map(np.zeros_like, start[:3]), *standing])
            for whole, part in zip(point[:-2], own[:-2], strict=True):
                whole[..., rivals] = part
            return point

        return advance(1 / (2.0 + age + np.arange(steps)), 2.0), advance(np.zeros(1), 1.0)

    def _ratios(self, point: Point) -> Floats:
        """What each adversary's prices prove of its link's ratio."""
        if not (np.isfinite(point.price).all() and np.isfinite(point.splits).all()):
            return np.full(len(self._room), np.inf)
        (path, link), (pairs, slots) = self._uses.coords, point.splits.shape
        shares = np.zeros((len(self._room), pairs))
        used = as_splits(point.splits).ravel()[path] / self._room[link]
        np.add.at(shares, (link, path // slots), used)
        prices = np.ascontiguousarray(point.price.T, np.float64)
        prove = partial(price_ratio, self._game.trie, self._span)
        return np.array(list(map(prove, shares, prices)))

    def _bound(self, point: Point, weight: Floats) -> float:
        """Each adversary's matrix is brought into the range, and its flows bound its least MLU.

        No splits load the adversaries' links less than if each pair took the path that they charge
        least.
        """
        live, (path, link) = self._span.live, self._uses.coords
        flow = point.flow + 1e-12 * live[:, :, None]
        sent, scale = flow.sum(axis=1), point.scale.astype(np.float64)
        demand = sent.clip(self._least[:, None] * scale, scale) * np.outer(
            self._span.high, weight / self._room
        )
        flow *= (demand / np.maximum(sent, 1e-12))[:, None]
        load = self._uses.T @ flow.reshape(live.size, -1)
        total = (load / self._room[:, None]).max(axis=0) @ self._room
        used = demand[path // live.shape[1], link]
        charge = np.where(live, np.bincount(path, used, live.size).reshape(live.shape), np.inf)
        return float(charge.min(axis=1)[live.any(axis=1)].sum() / total) if total > 0 else 1.0


@kernel
def _iterate(
    game: Game,
    pace: Pace,
    rivals: Ints,
    crossings: Crossings,
    point: Point,
    origin: Point,
    pulls: Floats,
    reach: float,
) -> None:
    """A step for each of `pulls`: `reach` times as far as a plain one, and that share back."""
    links, zero = len(rivals), np.float32(0.0)
    along = np.zeros((len(game.trie.link), links), np.float32)
    carried, (scale, mlu, rent, excess) = np.zeros_like(along), np.zeros((4, links), np.float32)
    for pair, high in enumerate(game.high):
        for e in range(links):
            excess[e] += high * (point.above[pair, e] - game.least[pair] * point.below[pair, e])
    for pull in pulls:
        ahead = (1.0 - pull) * reach
        blend = np.float32(ahead), np.float32(1.0 - pull - ahead), np.float32(pull)
        _sum_prices(game, point.price, along, rent)
        total = 0.0
        for e, link in enumerate(rivals):
            new = max(point.scale[e] + pace.scale * excess[e], zero)
            scale[e], excess[e] = 2 * new - point.scale[e], zero
            point.scale[e] = _blended(blend, new, point.scale[e], origin.scale[e])
            owed = np.float32(rent[e] - point.ratio[0] * game.capacity[link])
            new = max(point.mlu[e] + pace.mlu[link] * owed, zero)
            mlu[e] = 2 * new - point.mlu[e]
            point.mlu[e] = _blended(blend, new, point.mlu[e], origin.mlu[e])
            total += pace.weight[link] * mlu[e]
        new_ratio = point.ratio[0] + pace.ratio * (total - 1.0)
        point.ratio[0] = _blended(blend, new_ratio, point.ratio[0], origin.ratio[0])
        _move_pairs(game, pace, point, origin, blend, crossings, along, scale, carried, excess)
        _move_prices(game, pace, point.price, origin.price, blend, carried, mlu)


@kernel
def _blended(blend: Blend, new: Any, old: Any, first: Any) -> Any:
    return blend[0] * new + blend[1] * old + blend[2] * first


@kernel
def _sum_prices(game: Game, price: Floats32, along: Floats32, rent: Floats32) -> None:
    """Along each entry of the trie, and over all capacity."""
    for n in range(1, len(along)):
        link, rest = game.trie.link[n], game.trie.rest[n]
        for e in range(len(rent)):
            along[n, e] = price[link, e] + along[rest, e]
    rent[:] = 0.0
    for link, capacity in enumerate(game.capacity):
        for e in range(len(rent)):
            rent[e] += capacity * price[link, e]


@kernel
def _move_pairs(
    game: Game,
    pace: Pace,
    point: Point,
    origin: Point,
    blend: Blend,
    crossings: Crossings,
    along: Floats32,
    scale: Floats32,
    carried: Floats32,
    excess: Floats32,
) -> None:
    """Flows, charges and splits. It adds to what each path has `carried`, and to `excess`."""
    head, (start, way, rival, harm) = game.trie.head, crossings
    flow, _, _, above, below, _, splits, _ = point
    first_flow, _, _, first_above, first_below, _, first_splits, _ = origin
    links, zero, moved = len(scale), np.float32(0.0), splits.copy()
    worth, sent = np.zeros(links, np.float32), np.zeros(links, np.float32)
    for pair in range(len(head)):
        high, least = game.high[pair], game.least[pair]
        for e in range(links):
            worth[e], sent[e] = below[pair, e] - above[pair, e], zero
        for i in range(start[pair], start[pair + 1]):
            worth[rival[i]] += splits[pair, way[i]]
        for slot in range(head.shape[1]):
            entry, step = head[pair, slot], pace.flow[pair, slot]
            for e in range(links if game.live[pair, slot] else 0):
                old = flow[pair, slot, e]
                new = max(old + step * (worth[e] - along[entry, e]), zero)
                flow[pair, slot, e] = _blended(blend, new, old, first_flow[pair, slot, e])
                sent[e] += new + new - old
                carried[entry, e] += high * (new + new - old)
        for e in range(links):
            over = max(above[pair, e] + pace.charge * (sent[e] - scale[e]), zero)
            under = max(below[pair, e] + pace.charge * (least * scale[e] - sent[e]), zero)
            above[pair, e] = over = _blended(blend, over, above[pair, e], first_above[pair, e])
            below[pair, e] = under = _blended(blend, under, below[pair, e], first_below[pair, e])
            excess[e] += high * (over - least * under)
        for i in range(start[pair], start[pair + 1]):
            moved[pair, way[i]] -= pace.splits[pair] * harm[i] * sent[rival[i]]
        onto_simplex(moved, game.live, pair)
        for slot in range(head.shape[1]):
            first = first_splits[pair, slot]
            splits[pair, slot] = _blended(blend, moved[pair, slot], splits[pair, slot], first)


@kernel
def _move_prices(
    game: Game,
    pace: Pace,
    price: Floats32,
    first: Floats32,
    blend: Blend,
    carried: Floats32,
    mlu: Floats32,
) -> None:
    """It leaves `carried` at 0."""
    load, zero = np.zeros_like(price), np.float32(0.0)
    # With a signed index, or with the three loops as one, LLVM's vector code is never entered.
    for n in np.arange(len(carried) - 1, 0, -1).astype(np.uint32):
        link, rest = game.trie.link[n], game.trie.rest[n]
        for e in range(len(mlu)):
            load[link, e] += carried[n, e]
        for e in range(len(mlu)):
            carried[rest, e] += carried[n, e]
        for e in range(len(mlu)):
            carried[n, e] = zero
    carried[0] = zero
    for link, capacity in enumerate(game.capacity):
        step = pace.price[link]
        for e in range(len(mlu)):
            new = max(price[link, e] + step * (load[link, e] - capacity * mlu[e]), zero)
            price[link, e] = _blended(blend, new, price[link, e], first[link, e])
