"""Writing a commented task file for a user's own network and traffic."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from te_gym._documents import validated
from te_gym._storage import write_atomically
from te_gym.envs.registry import environment_names, find_environment
from te_gym.errors import InputError, unknown
from te_gym.network.routing import KINDS
from te_gym.oracles.calibration import scale_for
from te_gym.scenarios import Scenario
from te_gym.tasks.sources import NetworkFile, TrafficFile
from te_gym.tasks.task_file import Load, TaskFile

_NOTES = {
    "environment": "one of " + ", ".join(environment_names()),
    "network": "a name from `te-gym list data`, or a file: its capacity, unit, directed,\n"
    "decimal and columns say what the file leaves open",
    "traffic": "files, with unit, nodes, decimal, day_first and columns; or a synthetic model,\n"
    "such as {model: gravity, steps: 1000}",
    "paths": "shortest, disjoint, raecke, or {file: tunnels.txt}",
    "k": "the most paths that a pair gets",
    "load": "scales the traffic; or give the optimum's mean mlu, or its satisfied share",
    "options": "the environment's arguments",
}
_OPTIONAL = """
# The first validation step and the first test step; 70% and 80% of the way by default.
# split_at: [{}, {}]

# Links that lose capacity, drawn afresh at each step.
# failures: {{links: 1, loss: 1.0}}
"""


def write_task(
    out: Path,
    network: str | NetworkFile,
    traffic: TrafficFile | None,
    *,
    environment: str,
    paths: str | None,
    k: int,
    target: Mapping[str, float],
    options: Mapping[str, Any],
) -> Scenario:
    """Reads all that the task names, so that only a task that loads is written.

    Files are given relative to the working folder. A `target` load is stored as the scale it takes.
    """
    if out.exists():
        raise InputError(f"{out} exists; remove it, or choose another name with --out")
    names = environment_names()
    if environment not in names and f"{environment}-v0" not in names:
        raise unknown("environment", environment.removesuffix("-v0"), names)
    record = find_environment(environment if environment in names else f"{environment}-v0")
    paths = paths or record.paths
    values: dict[str, Any] = {
        "environment": record.name,
        "network": network,
        "traffic": traffic,
        "paths": paths if paths in KINDS or not Path(paths).exists() else {"file": paths},
        "k": k,
        "options": dict(options),
    }
    task = validated(TaskFile, values, "te-gym new")
    load = validated(Load, dict(target), "te-gym new") if target else None
    scenario = task.build_scenario(Path())
    values = task.model_dump(mode="json", include=set(values), exclude_none=True)
    values["options"] = task.options.model_dump(mode="json")
    suggested = record.suggest(scenario)
    values["options"] |= {name: suggested[name] for name in suggested if name not in options}
    scale = scale_for(scenario, mlu=load.mlu, satisfied=load.satisfied) if load else 1
    values["load"] = {"scale": float(f"{scale:.6g}")}
    write_atomically(out, _text(values, out.parent, scenario).encode())
    return scenario


def _text(values: dict[str, Any], folder: Path, scenario: Scenario) -> str:
    lines = ["# A TE Gym task. Files are found relative to this one.", "version: 1"]
    for key, note in _NOTES.items():
        lines += ["", *(f"# {line}" for line in note.split("\n"))]
        if key not in values:
            lines.append(f"# {key}: matrices.csv")
        elif isinstance(value := values[key], dict):
            lines += [
                f"{key}:",
                *(f"  {name}: {_scalar(name, value[name], folder)}" for name in value),
            ]
        else:
            lines.append(f"{key}: {_scalar(key, value, folder)}")
    return "\n".join(lines) + "\n" + _OPTIONAL.format(*scenario.split_at)


def _scalar(key: str, value: Any, folder: Path) -> str:
    """JSON is YAML too, and quotes whatever a file's name holds."""
    if key == "file" and isinstance(value, list) and len(value) == 1:
        value = value[0]
    if key == "file" or (key == "nodes" and isinstance(value, str)):
        value = Path(os.path.relpath(Path(value).expanduser(), folder.resolve())).as_posix()
    return json.dumps(value, ensure_ascii=False)
