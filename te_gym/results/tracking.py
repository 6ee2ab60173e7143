"""Weights & Biases. `WANDB_PROJECT`, `WANDB_ENTITY` and `WANDB_MODE` work as they always do."""

import os
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from te_gym.errors import MissingExtraError, TEGymError
from te_gym.methods.runs import CURVE, WEIGHTS, Run, curve_of
from te_gym.results.result import Result, files_of

_POLL = 2  # seconds


def require_wandb() -> None:
    if find_spec("wandb") is None:
        raise MissingExtraError('--wandb needs wandb: pip install "te-gym[wandb]"')


@contextmanager
def following(run: Run, folder: Path) -> Iterator[None]:
    """Logs the curve in `folder` as it grows, and then the best validation and the weights."""
    name, over = f"{run.agent}-{run.seed}", threading.Event()
    with _opened("train", name, run.task, run.model_dump(exclude={"format", "version"})) as log:

        def follow() -> None:
            sent, last = 0, False
            while not last:
                last = over.wait(_POLL)
                curve = curve_of((folder / CURVE).read_bytes()) if (folder / CURVE).exists() else []
                _log_curve(log, curve[sent:])
                sent = len(curve)
            if scores := [point["score"] for point in curve if "score" in point]:
                log.summary["validation/best"] = max(scores)

        (follower := threading.Thread(target=follow, daemon=True)).start()
        try:
            yield
        finally:
            over.set()
            follower.join()
        if (folder / WEIGHTS).exists():
            _log_weights(log, (folder / WEIGHTS).read_bytes())


def log_result(result: Result) -> None:
    files = files_of(result)
    figures = {"mean", "min", "max", "quantiles", "score_quantiles", "decision_seconds"}
    config = result.model_dump(mode="json", exclude={"format", "version", *figures})
    with _opened("eval", f"{result.method}-{result.seed}", result.task, config) as log:
        _log_curve(log, curve_of(files.get(CURVE, b"")))
        for kind, values in ("mean", result.mean), ("min", result.min), ("max", result.max):
            log.summary.update({f"{result.split}/{name}/{kind}": values[name] for name in values})
        log.summary[f"{result.split}/decision_seconds"] = result.decision_seconds
        if WEIGHTS in files:
            _log_weights(log, files[WEIGHTS])


def log_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    import wandb

    with _opened("leaderboard", "leaderboard", None, {}) as log:
        table = wandb.Table(list(header), data=[list(row) for row in rows])
        log.log({"leaderboard": table})


@contextmanager
def _opened(kind: str, name: str, task: str | None, config: Mapping[str, Any]) -> Iterator[Any]:
    """A run of its own, even if the process has another open, and finished whatever happens."""
    import wandb

    try:
        with wandb.init(
            project=os.environ.get("WANDB_PROJECT", "te-gym"),
            job_type=kind,
            name=name,
            group=task,
            config=dict(config),
            reinit="create_new",
            settings=wandb.Settings(console="off", quiet=True),
        ) as log:
            yield log
    except wandb.Error as error:
        raise TEGymError(f"Weights & Biases: {error}") from None


def _log_curve(log: Any, points: list[dict[str, float]]) -> None:
    for point in points:
        step = int(point["step"]) if "step" in point else None
        log.log({f"curve/{name}": point[name] for name in point if name != "step"}, step=step)


def _log_weights(log: Any, content: bytes) -> None:
    import wandb

    artifact = wandb.Artifact(f"weights-{log.id}", "model")
    with artifact.new_file(WEIGHTS, "wb") as file:
        file.write(content)
    log.log_artifact(artifact)
