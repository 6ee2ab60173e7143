"""What programs may rely on. A line of `public_surface.txt` may grow, but is never withdrawn."""

import inspect
from importlib import import_module

import pytest
import typer.main

from te_gym.cli import app
from te_gym.envs.registry import BUILT_IN, find_environment
from te_gym.methods.registry import method_names

from cases import PUBLIC, ROOT

MADE_FOR_YOU = {
    "LinkSolution",
    "Outcome",
    "PathSet",
    "Result",
    "Solution",
    "State",
    "Targets",
    "Task",
    "Traffic",
    "WorstCase",
}


def call(name, function):
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    bare = [p.replace(default=...) if inspect.isfunction(p.default) else p for p in bare]
    return f"{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"


def members(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("te_gym")]
    if kind.__name__ not in MADE_FOR_YOU and "__init__" in vars(kind):
        yield call(name, kind.__init__)
    found = {key for base in ours for key in [*vars(base), *inspect.get_annotations(base)]}
    for key in sorted(key for key in found if not key.startswith(("_", "model_"))):
        member = (
            None if key in getattr(kind, "__dataclass_fields__", ()) else getattr(kind, key, None)
        )
        yield (
            call(f"{name}.{key}", member)
            if inspect.isroutine(member) and callable(member)
            else f"{name}.{key}"
        )


def commands(name, command):
    for child, inner in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {child}", inner)
    yield " ".join([name, *(p.opts[0] for p in command.params if p.opts[0].startswith("--"))])


def surface():
    for module in map(import_module, PUBLIC):
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            yield call(name, value) if inspect.isfunction(value) else name
            if inspect.isclass(value) and value.__module__.startswith("te_gym"):
                yield from members(name, value)
    yield from commands("te-gym", typer.main.get_command(app))
    yield from (f"method {name}" for name in method_names())
    for name in BUILT_IN:
        env = find_environment(name).single("sndlib/polska")
        observation, info = env.reset()
        yield from (f"{name} observation {key}" for key in observation)
        yield from (f"{name} info {key}" for key in info | env.step(env.action_space.sample())[-1])


def test_the_public_surface_is_the_listed_one():
    pytest.importorskip("torch")
    assert list(surface()) == (ROOT / "tests/public_surface.txt").read_text().splitlines()
