"""A package whose public names are imported only when they are used, so that it starts quickly."""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def on_demand(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Its `__getattr__` and `__dir__`. A name comes from where its `__init__.py` tells mypy."""
    module = sys.modules[package]

    def find(name: str) -> Any:
        if name in module.__all__:
            for node in ast.walk(ast.parse(Path(str(module.__file__)).read_bytes())):
                if isinstance(node, ast.ImportFrom) and name in [one.name for one in node.names]:
                    if node.module == package:
                        return import_module(f"{package}.{name}")
                    setattr(module, name, getattr(import_module(str(node.module)), name))
                    return getattr(module, name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*vars(module), *module.__all__})
