"""What was read, and what in it would spoil an experiment."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from te_gym import oracles, simulation
from te_gym._arrays import Floats
from te_gym.envs import find_environment
from te_gym.formats import account
from te_gym.network import Network
from te_gym.network.graph import distances
from te_gym.scenarios.scenario import Scenario, spread
from te_gym.tasks.sources import NetworkFile, TrafficFile, read_data
from te_gym.tasks.task import Task
from te_gym.traffic import Flows, Traffic

_SAMPLE = 8  # matrices
_LIGHT, _HEAVY = 0.002, 10.0  # utilisations; units differ by factors of a thousand, or of eight
_OUTLIER = 5.0  # times the median matrix, or that many times less
_SOLVED = 0.99
_SMALL = 200  # nodes, up to which an optimum is quick to find
_TOO_FEW = "matrices are too few for training, validation and test splits"


class Report(NamedTuple):
    network: Network
    figures: dict[str, Any]
    warnings: list[str]
    load: Floats  # (E,) of a mean matrix on shortest paths


def of_files(network: str | NetworkFile, traffic: TrafficFile | None) -> Report:
    with account.keeping() as reading:
        data = read_data(network, traffic, Path())
    return _report(*data, reading)


def of_task(task: Task) -> Report:
    with account.keeping() as reading:
        scenario = task.scenario
    objective = find_environment(task.environment).objective(task.options)
    report = _report(scenario.network, scenario.traffic, reading, scenario, objective)
    if task.family:
        report.warnings[:] = [text for text in report.warnings if not text.endswith(_TOO_FEW)]
        report.warnings.append(f"this is only the first training network of a {task.family}")
    return report


def _report(
    network: Network,
    traffic: Traffic | None,
    reading: dict[str, Any],
    task: Scenario | None = None,
    objective: str | None = None,
) -> Report:
    """Of a `task`, its own paths and `objective` are checked."""
    totals = np.array([matrix.sum() for matrix in traffic or ()])
    figures = {
        "nodes": network.num_nodes,
        "links": network.num_links,
        "total_capacity": float(network.capacity.sum()),
        "steps": len(totals),
        "total_demand": float(totals.sum()),
        "bits_per_second": network._bit_rate,
        "synthetic": bool(traffic and traffic.synthetic),
        "gaps": list(traffic.gaps) if traffic else [],
        "names": list(network.names),
        **reading,
    }
    if isinstance(traffic, Flows):
        figures["flows"] = len(traffic.src)
    if traffic is None:
        return Report(
            network, figures, list(_unreachable(network, None)), np.zeros(network.num_links)
        )
    small = network.num_nodes <= _SMALL
    scenario = task or Scenario(network, traffic, k=4 if small else 1)
    steps = spread(scenario.steps("all"), _SAMPLE)
    length = np.where(scenario.paths.mask, scenario.paths.total(network.weight), np.inf)
    shortest = np.eye(length.shape[1])[length.argmin(axis=1)]
    outcomes = [simulation.simulate(scenario, scenario.demand(t), shortest) for t in steps]
    figures["shortest_path_mlu"] = mlu = float(np.median([outcome.mlu for outcome in outcomes]))
    warnings = [*_unreachable(network, traffic[steps[0]]), *_outliers(totals)]
    if mlu and not _LIGHT <= mlu <= _HEAVY:
        warnings.append(
            f"on shortest paths the busiest link carries {mlu:.3g} times its capacity; are the "
            "traffic and the capacities in the same unit?"
        )
    if small:
        warnings += _already_solved(
            scenario, steps, shortest, [objective] if objective else ["flow", "mlu"]
        )
    if not scenario.steps("test") or not scenario.steps("validation"):
        warnings.append(f"{len(totals)} {_TOO_FEW}")
    return Report(
        network, figures, warnings, np.mean([outcome.load for outcome in outcomes], axis=0)
    )


def draw(report: Report, path: Path) -> None:
    from matplotlib.image import imsave

    from te_gym.envs.forms.rendering import frame

    path.parent.mkdir(parents=True, exist_ok=True)
    imsave(path, frame(report.network, report.load, report.network.capacity), format="png")


def _unreachable(network: Network, matrix: Floats | None) -> Iterator[str]:
    apart = np.isinf(distances(network, np.where(network.capacity > 0, 1.0, np.inf)))
    if apart.any():
        src, dst = (network.names[node] for node in np.argwhere(apart)[0])
        lost = (
            f", with {matrix[apart].sum() / matrix.sum():.1%} of the first matrix"
            if matrix is not None and matrix.any()
            else ""
        )
        yield f"{apart.sum():,} pairs are unreachable{lost}, such as {src!r} to {dst!r}"


def _outliers(totals: Floats) -> Iterator[str]:
    median = float(np.median(totals))
    odd = np.flatnonzero((totals > _OUTLIER * median) | (totals * _OUTLIER < median))
    if len(odd) and median:
        yield (
            f"{len(odd)} of {len(totals)} matrices are outliers; the first is step {odd[0]}, with "
            f"{totals[odd[0]] / median:.3g} times the median volume"
        )


def _already_solved(
    scenario: Scenario, steps: range, shortest: Floats, objectives: list[str]
) -> Iterator[str]:
    for objective in objectives:
        scores = []
        for step in steps:
            demand, capacity = scenario.demand(step), scenario.capacity(step)
            value = simulation.simulate(
                scenario, demand, shortest, objective, capacity=capacity
            ).value
            best = oracles.optimum(
                scenario, demand, objective, 0.005, capacity=capacity, cache=False
            )
            scores.append(min(value, best.bound) / max(value, best.bound) if value else 1.0)
        if np.mean(scores) >= _SOLVED:
            cure = (
                "there is little to learn"
                if objective == "mlu"
                else "raise the load, as `te-gym new --satisfied 0.9` does"
            )
            solved = f"shortest path already solves the {objective} objective"
            yield f"{solved}, scoring {np.mean(scores):.3f}; {cure}"
