"""A routing as JSON or CSV, with the nodes' names."""

import csv
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from te_gym._arrays import whole
from te_gym._storage import write_atomically
from te_gym.errors import InputError
from te_gym.methods.trial import Trial
from te_gym.scenarios.scenario import Scenario, checked_scenario
from te_gym.simulation import LinkFlows, simulate
from te_gym.simulation.flow_groups import build_groups, flows_of
from te_gym.simulation.inputs import checked_capacity
from te_gym.simulation.routings import Routing, play
from te_gym.tasks.task import load_task
from te_gym.traffic import Flows

_NOTHING = 1e-9
_COLUMNS = {
    "paths": ("source", "destination", "share", "path"),
    "links": ("source", "destination", "share", "from", "to"),
    "flows": ("flow", "source", "destination", "class", "path"),
}


def export_routing(
    scenario: Scenario,
    routing: Routing,
    path: str | Path,
    objective: str = "flow",
    *,
    capacity: ArrayLike | None = None,
) -> None:
    """Write `routing` to a .json or .csv file, as the simulator would play it.

    Args:
        routing: (D, K) splits, `LinkFlows`, or Endpoint's (F,) tunnels.
        objective: under "mlu" each pair's shares are scaled to 1.
        capacity: (E,) tells which links are down.
    """
    path, capacity = _checked_path(path), checked_capacity(checked_scenario(scenario), capacity)
    if isinstance(routing, LinkFlows):
        kind, rows = "links", _by_link(scenario, routing, objective, capacity)
    elif isinstance(scenario.traffic, Flows) and np.ndim(routing) == 1:
        kind, rows = "flows", _by_flow(scenario, routing)
    else:
        kind, rows = "paths", _by_path(scenario, routing, objective, capacity)
    if path.suffix.lower() == ".json":
        head = json.dumps({"format": "te-gym-routing", "version": 1, "kind": kind})[:-1]
        listed = ",\n".join(
            json.dumps(dict(zip(_COLUMNS[kind], row, strict=True)), ensure_ascii=False)
            for row in rows
        )
        write_atomically(path, f'{head}, "routes": [\n{listed}\n]}}\n'.encode())
        return
    writer = csv.writer(text := io.StringIO())
    writer.writerow(_COLUMNS[kind])
    writer.writerows(
        [as_text(" > ".join(cell) if isinstance(cell, list) else cell) for cell in row]
        for row in rows
    )
    write_atomically(path, text.getvalue().encode("utf-8-sig"))  # the mark tells Excel


def export_decision(
    name: str, agent: str, out: Path, *, split: str, index: int, device: str
) -> float:
    """Writes the routing behind one step of an evaluation to `out`, and returns its score."""
    _checked_path(out)
    task = load_task(name)
    trial = Trial(task, agent, split, None, device, {})
    record, index = trial.record, whole(index, "index", 0, trial.steps - 1)
    first = index - index % trial.length * record.sequential
    after, env = trial.begin(first), trial.env
    for _ in range(first, index + 1):
        before, action = after, trial.policy(trial.shown(after))
        after, *_, info = env.step(action)
    routing, capacity = (
        record.routing(env, before, action),
        env.scenario.capacity(env.steps[index % trial.length]),
    )
    export_routing(env.scenario, routing, out, record.objective(task.options), capacity=capacity)
    return float(info["score"])


def _checked_path(path: str | Path) -> Path:
    if Path(path).suffix.lower() not in (".json", ".csv"):
        raise InputError(f"{path} must end in .json or .csv")
    return Path(path)


def as_text(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula, so that gains an apostrophe."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def _by_path(
    scenario: Scenario, splits: ArrayLike, objective: str, capacity: ArrayLike
) -> Iterator[tuple[Any, ...]]:
    shares = simulate(
        scenario, np.ones(len(scenario.pairs)), splits, objective, capacity=capacity
    ).splits
    for pair, slot in np.argwhere(shares > _NOTHING).tolist():
        nodes = _names(scenario, scenario.paths.nodes(pair, slot))
        yield nodes[0], nodes[-1], round(float(shares[pair, slot]), 9), nodes


def _by_link(
    scenario: Scenario, flows: LinkFlows, objective: str, capacity: Any
) -> Iterator[tuple[Any, ...]]:
    network = scenario.network
    shares = play(scenario, flows, capacity).shares(scenario.paths).tocoo()
    for pair, link, share in zip(*shares.coords, shares.data, strict=True):
        if (sent := share * (1.0 if objective == "mlu" else flows._sent[pair])) > _NOTHING:
            names = _names(scenario, [*scenario.pairs[pair], network.src[link], network.dst[link]])
            yield *names[:2], round(float(sent), 9), *names[2:]


def _by_flow(scenario: Scenario, action: ArrayLike) -> Iterator[tuple[Any, ...]]:
    """A flow that is rejected has an empty path."""
    flows = flows_of(scenario)
    groups = build_groups(scenario)
    known = dict[tuple[int, int], list[str]]()
    tunnels = groups.checked_tunnels(action, "routing")
    for flow, (pair, tunnel) in enumerate(zip(groups.pair.tolist(), tunnels.tolist(), strict=True)):
        if (pair, tunnel) not in known:
            exists = tunnel and scenario.paths.mask[pair, tunnel - 1]
            known[pair, tunnel] = _names(
                scenario, scenario.paths.nodes(pair, tunnel - 1) if exists else []
            )
        yield (
            flow,
            *_names(scenario, scenario.pairs[pair]),
            int(flows.qos[flow]),
            known[pair, tunnel],
        )


def _names(scenario: Scenario, nodes: Any) -> list[str]:
    return [scenario.network.names[node] for node in nodes]
