"""Reading a folder of results. Every file that is not one is named."""

import os
from collections.abc import Iterator
from pathlib import Path

from te_gym._documents import from_json, read_document
from te_gym.benchmark.sweeps.jobs import FAILED, Failure
from te_gym.errors import InputError
from te_gym.methods.registry import require_own_name
from te_gym.methods.runs import MANIFEST
from te_gym.results.identity import agent_of
from te_gym.results.result import Result


def result_paths(folder: Path) -> list[Path]:
    return [path for path in _documents(folder) if not path.name.endswith(f".{FAILED}")]


def read_folder(folder: Path) -> tuple[list[Result], list[Failure]]:
    """The results, and the failures that no result has made good."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    results: dict[object, tuple[Path, Result]] = {}
    failures, faults = [], []
    for path in _documents(folder):
        try:
            if path.name.endswith(f".{FAILED}"):
                failures.append(from_json(Failure, read_document(path), path))
                continue
            result = Result.load(path)
            _require_own_name(result, path)
            first = results.setdefault((row_key(result), result.seed), (path, result))[0]
            if first != path:
                raise InputError(f"{path} has the task, the method and the seed of {first}")
        except InputError as error:
            faults.append(str(error))
        except OSError as error:
            faults.append(f"{path}: {error.strerror}")
    if faults:
        raise InputError("\n".join(faults))
    if not results and not failures:
        raise InputError(f"there are no results in {folder}")
    found = [result for _, result in results.values()]
    done = {(result.task, result.method, result.seed) for result in found}
    return found, [one for one in failures if (one.task, one.method, one.seed) not in done]


def _require_own_name(result: Result, path: Path) -> None:
    try:
        require_own_name(result.method, agent_of(result))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def table_key(result: Result) -> tuple[str, str, str]:
    """What the rows of one table have in common. The last part goes after its title."""
    seed = "" if result.test_seed is None else f", test seed {result.test_seed}"
    return result.task, result.fingerprint, seed


def row_key(result: Result) -> tuple[str, ...]:
    """What the seeds of one row have in common."""
    rules = f"{result.split} {result.steps} {sorted(result.options.items())}"
    rules += f" {result.online.interval}" if result.online else ""
    return *table_key(result), result.method, rules


def _documents(folder: Path) -> Iterator[Path]:
    """The JSON files, outside hidden folders and those of runs."""
    for root, inner, names in os.walk(folder):
        inner[:] = sorted(name for name in inner if name[0] != ".")
        if MANIFEST not in names:
            yield from (
                Path(root, name) for name in sorted(names) if name.lower().endswith(".json")
            )
