import os
import socket
import sys
from pathlib import Path

import pytest

# The models are too small to gain from threads, which only fight the other test workers.
os.environ.setdefault("OMP_NUM_THREADS", "1")

from te_gym.cli import main
from te_gym.simulation import tiles

from cases import SMALL_TASK


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests never touch the user's cache, and never reach the real download host."""
    with pytest.MonkeyPatch.context() as patch:
        ours = tmp_path_factory.getbasetemp()  # the workers of one run share their optima
        shared = ours.parent if "PYTEST_XDIST_WORKER" in os.environ else ours
        patch.setenv("TE_GYM_CACHE", str(shared / "cache"))
        mirror = os.environ.get("TE_GYM_MIRROR")
        if not mirror:
            patch.setenv("TE_GYM_MIRROR", str(tmp_path_factory.mktemp("empty-mirror")))
        elif Path(mirror).is_dir():
            patch.setenv("TE_GYM_MIRROR", str(Path(mirror).resolve()))
        yield


@pytest.fixture
def cold_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TE_GYM_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def small_tiles(monkeypatch):
    """Every network is cut into tiles, as a large one is."""
    monkeypatch.setattr(tiles, "_PATHS", 20)
    tiles._tiles.cache_clear()
    yield
    tiles._tiles.cache_clear()


@pytest.fixture
def small_task(tmp_path):
    path = tmp_path / "small.yaml"
    path.write_text(SMALL_TASK)
    return path


@pytest.fixture
def te(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder. Gives its output, or raises `SystemExit`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())

    def run(*arguments):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as ending:
            if ending.code:
                raise
        return capsys.readouterr().out

    return run


@pytest.fixture
def closed_port():
    """A loopback port that is ours, and refuses connections."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
