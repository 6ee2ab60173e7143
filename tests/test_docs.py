"""The manual's examples run, and its tables say what the files and the code say."""

import re
import shlex
import textwrap

import pytest

import te_gym
from te_gym.benchmark.sweeps.suite import Suite
from te_gym.cli import app

import document
import tables
from cases import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


def pages(chosen):
    return pytest.mark.parametrize("page", chosen, ids=lambda page: str(page.relative_to(ROOT)))


@pages([page for page in PAGES if blocks(page, "python")])
def test_python_examples_run(page):
    names = {}
    for block in blocks(page, "python"):
        if "to_pyg" in block:
            pytest.importorskip("torch")
        exec(compile(block, str(page), "exec"), names)
    assert "te_gym" in names


@pytest.mark.parametrize(
    ("page", "said"),
    [
        ("train", "load-gnn on Allocation-Demo-v0"),
        ("algorithms", "ppo on CriticalFlow-Demo-v0"),
        ("generalist", "generalist on Allocation-Demo-v0"),
    ],
)
def test_the_training_examples_run(page, said, te):
    pytest.importorskip("torch")
    (block,) = blocks(ROOT / f"docs/how-to/{page}.md", "sh")
    assert said in "".join(te(*shlex.split(line)[1:]) for line in block.splitlines())


def test_the_first_commands_run(te):
    pytest.importorskip("torch")
    _install, *rest = blocks(ROOT / "docs/start.md", "sh")
    lines = "".join(rest).splitlines()
    printed = "".join(te(*shlex.split(line, comments=True)[1:]) for line in lines)
    for method in ("shortest-path", "teal", "load-gnn"):
        assert f"{method} on Allocation-Demo-v0" in printed


def test_the_benchmarks_commands_run(te):
    (block,) = blocks(ROOT / "docs/how-to/benchmark.md", "sh")
    bench, *rest = (shlex.split(line, comments=True)[1:] for line in block.splitlines())
    te(*bench, "--only", "Endpoint*/megate")
    verified, published = (te(*command) for command in rest)
    assert (verified.count("verified"), "site/index.html" in published) == (1, True)


@pytest.mark.parametrize(
    ("page", "count"), [("reference/suites", 9 + 12 + 1 + 9), ("how-to/submitting", 9)]
)
def test_the_suite_examples_load(page, count, tmp_path):
    (block,) = blocks(ROOT / f"docs/{page}.md", "yaml")
    (tmp_path / "suite.yaml").write_text(textwrap.dedent(block))
    assert len(Suite(tmp_path / "suite.yaml").jobs()) == count


def test_the_way_from_two_files_to_an_agent(tmp_path, monkeypatch):
    page = ROOT / "docs/how-to/own-network.md"
    monkeypatch.chdir(tmp_path)
    for name, text in zip(("links.csv", "traffic.csv"), blocks(page, "csv"), strict=True):
        (tmp_path / name).write_text(text, "utf-8")
    for line in blocks(page, "sh")[0].splitlines():
        app(shlex.split(line)[1:], standalone_mode=False)
    exec(blocks(page, "py")[0], {})
    pretrained, plain = (
        te_gym.evaluate("mine.yaml", agent).mean["score"]
        for agent in ("generalist", "shortest-path")
    )
    assert pretrained > max(plain + 0.1, 0.99)
    assert all(
        "Zürich" in (tmp_path / f"routing.{kind}").read_text("utf-8") for kind in ("csv", "json")
    )


def test_the_task_file_example_loads(tmp_path):
    (block,) = blocks(ROOT / "docs/reference/tasks.md", "yaml")
    (tmp_path / "task.yaml").write_text(block)
    assert te_gym.evaluate(tmp_path / "task.yaml", "admm").steps == 100


@pages(PAGES)
def test_links_lead_somewhere_and_tables_are_current(page):
    text = page.read_text()
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = (page.parent / (target or page.name)).read_text(errors="replace")  # or a picture
        headings = re.findall(r"^#+ (.*)", linked, re.M)
        assert not anchor or anchor in [line.lower().replace(" ", "-") for line in headings]
    assert tables.with_tables(text) == text


def test_the_index_names_every_page():
    docs = ROOT / "docs"
    linked = {docs / name for name in re.findall(r"\]\(([^)#]+)", (docs / "README.md").read_text())}
    assert linked == set(docs.rglob("*.md")) - {docs / "README.md"}


def test_the_environments_pages_are_their_docstrings():
    for path, written in document.pages().items():
        assert path.read_text() == written
