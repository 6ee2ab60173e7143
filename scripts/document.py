"""Writes each environment's page under `docs/reference/` from its docstrings."""

import inspect
import re
from pathlib import Path

from te_gym.envs.registry import BUILT_IN, find_environment

DOCS = Path(__file__).resolve().parent.parent / "docs" / "reference"


def pages() -> dict[Path, str]:
    return {DOCS / f"{_slug(name)}.md": _page(name) for name in BUILT_IN}


def _slug(name: str) -> str:
    return "-".join(re.findall("[A-Z][a-z]+", name)).lower()


def _page(name: str) -> str:
    forms = "single", "vector", "parallel"
    text = {form: inspect.cleandoc(getattr(find_environment(name), form).__doc__) for form in forms}
    parts = [
        "<!-- Written by scripts/document.py from the docstrings; edit those. -->",
        f"# {name}",
        text["single"],
        "## Vector form",
        text["vector"],
        "## PettingZoo form",
        text["parallel"].replace("\n## ", "\n### "),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    for path, page in pages().items():
        path.write_text(page)
