"""The software and the machine behind a result. Nothing here names the user or the host."""

import json
import platform
import re
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from te_gym._threads import THREADS, cores
from te_gym.results.result import Hardware, Origin

_ALWAYS = ("gymnasium", "highspy", "numba", "numpy", "scipy")
_IF_IMPORTED = ("torch", "torch_geometric", "stable_baselines3")
_SOURCE = ("te_gym", "agents", "baselines", "envs_configs")


def origin(device: str) -> Origin:
    names = [*_ALWAYS, *(name for name in _IF_IMPORTED if sys.modules.get(name))]
    libraries = {"python": platform.python_version()} | {name: _version(name) for name in names}
    hardware = Hardware(
        system=f"{platform.system()} {platform.machine()}",
        cpu=_cpu(),
        cores=cores(),
        threads=THREADS,
        gpu=_gpu(device),
    )
    return Origin(commit=_commit(), libraries=libraries, hardware=hardware)


@cache
def _version(name: str) -> str:
    return metadata.version(name)


@cache
def _cpu() -> str:
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor()


def _gpu(device: str) -> str | None:
    if device == "cpu" or not (torch := sys.modules.get("torch")):
        return None
    if device != "mps" and torch.cuda.is_available():
        return str(torch.cuda.get_device_name())
    return "mps" if torch.backends.mps.is_available() else None


@cache
def _commit() -> str | None:
    """Of a checkout, with "-dirty" if its source has changed, or of a `pip install git+...`."""
    root = Path(__file__).resolve().parents[2]

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(root), *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    with suppress(OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        if (root / ".git").exists():
            changed = git("status", "--porcelain", "--", *_SOURCE)
            return git("rev-parse", "HEAD") + "-dirty" * bool(changed)
        source = json.loads(metadata.distribution("te-gym").read_text("direct_url.json") or "{}")
        commit: str | None = source.get("vcs_info", {}).get("commit_id")
        return commit
    return None
