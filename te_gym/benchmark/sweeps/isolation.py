"""A job in a process of its own, so that a crash or a time-out costs nothing else.

The pickles here pass only between a process and the child that it has just started.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path

from te_gym.benchmark.sweeps.jobs import Failure, Job
from te_gym.errors import TEGymError
from te_gym.results.result import Result

Outcome = tuple[Result | Failure, str]  # and the end of what a job that failed had printed

_THREADS = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_TAIL = 3000  # bytes
# -P keeps the working directory from hiding the TE Gym that is installed.
_CHILD = [sys.executable, "-P", "-X", "faulthandler", "-m", __name__]


def run_isolated(job: Job) -> Outcome:
    limits = dict.fromkeys((*_THREADS, "LOKY_MAX_CPU_COUNT"), str(job.threads))
    with tempfile.TemporaryDirectory(prefix="te-gym-", ignore_cleanup_errors=True) as folder:
        scratch, began = Path(folder), time.perf_counter()
        (scratch / "job").write_bytes(pickle.dumps(job))
        with (
            (scratch / "log").open("wb") as log,
            subprocess.Popen(
                [*_CHILD, folder],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=os.environ | limits | {"PYTHONIOENCODING": "utf-8"},
                start_new_session=True,
            ) as child,
        ):
            try:
                status = child.wait(job.timeout)
            except subprocess.TimeoutExpired:
                status = None
            finally:
                _kill(child.pid)
        if status == 0 and (scratch / "answer").exists():
            answer = pickle.loads((scratch / "answer").read_bytes())
        else:
            answer = _cause(status, job)
        if isinstance(answer, Result):
            return answer, ""
        kind = "time-out" if status is None else "crash"
        printed = (scratch / "log").read_bytes()[-_TAIL:].decode(errors="replace")
        return job.failed(kind, answer, time.perf_counter() - began), printed


def _cause(status: int | None, job: Job) -> str:
    if status is None:
        return f"not done in {job.timeout:g} s"
    if status >= 0:
        return f"its process ended with status {status}"
    hint = "; it may have run out of memory" * (status == -9)
    return f"its process was ended by signal {-status} ({signal.strsignal(-status)}){hint}"


def _kill(process: int) -> None:
    """With all the processes that it started, where the system has such groups."""
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process, signal.SIGKILL)
        else:
            os.kill(process, signal.SIGTERM)


def _die_with_parent() -> None:
    """Nothing is ever written to standard input, so it ends only when the parent does."""
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        os.read(lifeline, 1)
        _kill(os.getpid())

    threading.Thread(target=wait, daemon=True).start()


def _child(scratch: Path) -> None:
    _die_with_parent()
    answer: Result | str
    try:
        answer = pickle.loads((scratch / "job").read_bytes()).carry_out(scratch)
    except TEGymError as error:
        answer = str(error)
    except Exception as error:
        traceback.print_exc()
        answer = f"{type(error).__name__}: {error}"
    (scratch / "answer").write_bytes(pickle.dumps(answer))
    sys.stdout.flush()
    os._exit(0)  # a thread that the method left running must not hold the answer up


if __name__ == "__main__":
    _child(Path(sys.argv[1]))
