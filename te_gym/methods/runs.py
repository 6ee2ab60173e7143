"""Training runs. A run is a folder: `run.json` says what it is, and the agent owns the rest."""

import csv
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout

from te_gym._documents import Strict, from_json, to_json
from te_gym._storage import write_atomically
from te_gym.errors import InputError
from te_gym.methods.context import context_for
from te_gym.methods.registry import installed_learner, require_fit
from te_gym.tasks.task import Task
from te_gym.tasks.yaml_file import YamlFile

MANIFEST = "run.json"
WEIGHTS = "weights.safetensors"
CURVE = "curve.csv"


class Run(Strict):
    format: Literal["te-gym-run"] = "te-gym-run"
    version: Literal[1] = 1
    task: str
    fingerprint: str
    agent: str
    seed: int
    settings: dict[str, Any]

    @property
    def source(self) -> str:
        return f"{self.task} ({self.fingerprint})"


def read_run(folder: Path) -> Run:
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder} is not a run: it has no {MANIFEST}")
    return from_json(Run, path.read_bytes(), path)


def read_settings(path: Path) -> dict[str, Any]:
    if not isinstance(values := YamlFile(path).values, dict):
        raise InputError(f"{path}: expected settings and their values")
    return values


def curve_of(content: bytes) -> list[dict[str, float]]:
    """The numbers in each row of a curve. Another package's agent may put anything there."""
    points: list[dict[str, float]] = []
    with suppress(csv.Error):
        for row in csv.DictReader(content.decode(errors="replace").splitlines()):
            points.append({})
            for name, text in row.items():
                with suppress(TypeError, ValueError):
                    points[-1] |= {name: float(text)} if math.isfinite(float(text)) else {}
    return points


def train(
    task: Task,
    agent: str,
    folder: Path,
    *,
    seed: int | None = None,
    device: str = "auto",
    settings: Mapping[str, Any] | None = None,
    watch: Callable[[Run, Path], AbstractContextManager[None]] | None = None,
) -> None:
    """Train `agent` into `folder`, or resume the run there, whose seed and settings then hold."""
    learner = installed_learner(agent)
    require_fit(agent, learner, task.environment)
    earlier = read_run(folder) if (folder / MANIFEST).exists() else None
    if earlier is None and folder.exists() and _holds_work(folder):
        raise InputError(f"{folder} exists and is not a run; choose another folder")
    if earlier:
        _require_same(folder, "agent", earlier.agent, agent)
    context = context_for(task, (earlier.seed if earlier else 0) if seed is None else seed, device)
    chosen = learner.complete(
        context, {**(earlier.settings if earlier else {}), **(settings or {})}
    )
    source = {"task": task.name, "fingerprint": task.fingerprint}
    run = Run.model_validate({**source, "agent": agent, "seed": context.seed, "settings": chosen})
    with _exclusive(folder):
        if _holds_work(folder):
            _require_same_run(folder, read_run(folder), run)
        else:  # nothing is lost by starting again, such as after a run that diverged at once
            write_atomically(folder / MANIFEST, to_json(run))
        with watch(run, folder) if watch else nullcontext():
            learner.train(context, folder, chosen)


def _holds_work(folder: Path) -> bool:
    if not folder.is_dir():
        return True
    return any(path.name != MANIFEST and path.name[0] != "." for path in folder.iterdir())


@contextmanager
def _exclusive(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(f"another process is training in {folder}") from None
    try:
        yield
    finally:
        lock.release()


def _require_same_run(folder: Path, earlier: Run, run: Run) -> None:
    if earlier.fingerprint != run.fingerprint:
        _require_same(folder, "task", earlier.source, run.source)
    _require_same(folder, "agent", earlier.agent, run.agent)
    _require_same(folder, "seed", earlier.seed, run.seed)
    for name, value in earlier.settings.items():
        _require_same(folder, name, value, run.settings[name])


def _require_same(folder: Path, what: str, held: object, asked: object) -> None:
    if held != asked:
        raise InputError(
            f"{folder} holds a run with {what} {held}, not {asked}; choose another folder"
        )
