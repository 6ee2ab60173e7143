"""A result with the files that stand beside it: `NAME.json`, `NAME.actions.npz` and so on."""

from dataclasses import dataclass
from pathlib import Path

from te_gym._storage import write_atomically
from te_gym.benchmark.result import Result
from te_gym.benchmark.runs import WEIGHTS

ACTIONS = "actions.npz"


@dataclass(frozen=True)
class Report:
    result: Result
    files: dict[str, bytes]  # some of `ACTIONS`, and a run's weights and curve

    def save(self, path: Path) -> None:
        """The result goes last, so one that is on disk has its files."""
        for kind, content in self.files.items():
            write_atomically(beside(path, kind), content)
        self.result.save(path)
        for kind in {ACTIONS, WEIGHTS} - set(self.files):  # of the result that this replaces
            beside(path, kind).unlink(missing_ok=True)


def beside(result: Path, kind: str) -> Path:
    return result.parent / f"{result.name.removesuffix('.json')}.{kind}"
