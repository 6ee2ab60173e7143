"""The rules of the architecture page."""

import ast
import re
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name

import pytest

from te_gym.envs.registry import BUILT_IN

from cases import PUBLIC, ROOT

PAGE = (ROOT / "docs/reference/architecture.md").read_text()
LISTED = re.findall(r"^\| `([\w/]+)/` \|", PAGE, re.M)
LAYERS = [name.removeprefix("te_gym/") for name in LISTED if re.fullmatch(r"te_gym/\w+", name)]
KIT = (
    "te_gym.agents.training",
    "te_gym.agents.nn",
    "te_gym.agents.bridges",
    "te_gym.agents.rounds_kernel",
)
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    .removeprefix("te_gym.")
    .join(["te_gym.", ""])
    .removesuffix(".__init__"): path
    for folder in ("te_gym", "agents", "baselines")
    for path in (ROOT / folder).rglob("*.py")
}


def imports(module, source=None):
    """Each (module, name) that it imports, in functions too. The name of a whole module is None."""
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(source or FILES[module].read_text())):
        if isinstance(node, ast.Import):
            yield from ((alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for name in (alias.name for alias in node.names):
                yield (f"{base}.{name}", None) if f"{base}.{name}" in FILES else (base, name)


def within(module, packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def test_the_page_lists_the_real_folders():
    real = {
        path.parent.relative_to(ROOT).as_posix()
        for path in FILES.values()
        if path.stem == "__init__"
    }
    ours = {name for name in LISTED if name.startswith(("te_gym", "agents", "baselines"))}
    assert ours == real - {"te_gym", "agents"}
    assert all((ROOT / name).exists() for name in re.findall(r"`(\w+/[\w/.]*)`", PAGE))


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_those_above_it(layer):
    later = [*LAYERS[LAYERS.index(layer) + 1 :], "agents", "baselines"]
    forbidden = ["torch", *(f"te_gym.{name}" for name in later)]
    own = [module for module in FILES if within(module, [f"te_gym.{layer}"])]
    assert [(m, to) for m in own for to, _ in imports(m) if within(to, forbidden)] == []


def test_no_modules_import_each_other():
    graph = {module: {to for to, _ in imports(module) if to in FILES} for module in FILES}
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


def test_an_environment_imports_no_other():
    folders = {place.partition(":")[0] for place in BUILT_IN.values()}
    for folder in [*folders, "te_gym.envs.forms"]:
        own = [module for module in FILES if within(module, [folder])]
        assert [to for m in own for to, _ in imports(m) if within(to, folders - {folder})] == []


def names_in(source):
    """The environments that it names, other than to declare where a method works."""
    tree, declared = ast.parse(source), set()
    for node in ast.walk(tree):
        called = isinstance(node, ast.Call) and ast.unparse(node.func) == "works_in"
        if called or (isinstance(node, ast.keyword) and node.arg in ("environments", "problems")):
            declared |= set(ast.walk(node))
    constants = (node for node in set(ast.walk(tree)) - declared if isinstance(node, ast.Constant))
    return [node.value for node in constants if node.value in BUILT_IN]


def test_nothing_outside_envs_knows_an_environment_by_name():
    assert names_in('@works_in("Endpoint-v0")\ndef f(c): c == "Allocation-v0"') == ["Allocation-v0"]
    outside = [module for module in FILES if not within(module, ["te_gym.envs"])]
    assert {m: found for m in outside if (found := names_in(FILES[m].read_text()))} == {}


def privileges(module, source=None):
    """What it uses that a stranger could not rely on. One method may build on another's files."""
    tree, found = ast.parse(source or FILES[module].read_text()), []
    modules = {}
    for to, name in imports(module, source):
        ours = within(to, ["te_gym.baselines"]) or to.startswith("te_gym.agents.")
        if not within(to, ["te_gym"]) or (ours and not within(to, KIT)):
            continue
        if to not in PUBLIC or (name and name not in import_module(to).__all__):
            found.append(f"{to}.{name}")
        elif name is None:
            modules[to.rpartition(".")[2]] = import_module(to).__all__
    for node in (node for node in ast.walk(tree) if isinstance(node, ast.Attribute)):
        owner, private = ast.unparse(node.value), re.match("_(?!_|replace|make)", node.attr)
        if owner in modules and node.attr not in modules[owner]:
            found.append(ast.unparse(node))
        elif private and owner != "self" and not within(module, ["te_gym.agents.sb3"]):
            found.append(ast.unparse(node))  # `sb3` reads Stable-Baselines3's private fields
    return found


def test_the_baselines_and_agents_use_only_public_names():
    pytest.importorskip("torch")
    sly = "from te_gym import oracles, _arrays\noracles.highs, oracles.optimum, paths._trie"
    assert len(privileges("te_gym.baselines.pop", sly)) == 3
    methods = [
        m for m in FILES if within(m, ["te_gym.baselines"]) or m.startswith("te_gym.agents.")
    ]
    assert {m: found for m in methods if not within(m, KIT) and (found := privileges(m))} == {}


def test_the_kits_page_has_every_name_that_the_methods_import():
    page = (ROOT / "docs/reference/kit.md").read_text()
    pytest.importorskip("torch")
    for module in ("te_gym.methods", "te_gym.agents", "te_gym.agents.nn"):
        assert [name for name in import_module(module).__all__ if f"`{name}" not in page] == []
