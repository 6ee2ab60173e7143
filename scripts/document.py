"""Writes `docs/allocation.md` from the environments' docstrings."""

import inspect
from pathlib import Path

from te_gym.envs import AllocationEnv, AllocationParallelEnv, AllocationVectorEnv

PAGE = Path(__file__).resolve().parent.parent / "docs" / "allocation.md"


def page() -> str:
    single, vector, parallel = (
        inspect.cleandoc(form.__doc__ or "")
        for form in (AllocationEnv, AllocationVectorEnv, AllocationParallelEnv)
    )
    parts = [
        "<!-- Written by scripts/document.py from the docstrings; edit those. -->",
        "# Allocation-v0",
        single,
        "## Vector form",
        vector,
        "## PettingZoo form",
        parallel.replace("\n## ", "\n### "),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())
