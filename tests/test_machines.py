"""Machines that are not a developer's: read-only, short of memory, or without UTF-8."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import te_gym
from te_gym import _limits
from te_gym.errors import InputError

from cases import ROOT


def python(program, folder, **variables):
    kept = {name: x for name, x in os.environ.items() if "CACHE" not in name}
    command, options = [sys.executable, "-c", program], {"capture_output": True, "text": True}
    return subprocess.run(command, cwd=folder, env=kept | variables, check=False, **options)


def test_with_nowhere_to_write_it_runs_and_warns_once(tmp_path):
    """Files stand in the way of the folders, which stops an administrator too."""
    shutil.copytree(
        ROOT / "te_gym", tmp_path / "te_gym", ignore=shutil.ignore_patterns("__pycache__")
    )
    for package in list(tmp_path.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    (home := tmp_path / "home").touch()
    program = """
import te_gym
from te_gym import _storage
from te_gym.network.graph import distances
network = te_gym.Network([0, 1], [1, 2], 1)
print(te_gym.__file__, distances(network, network.weight)[0, 2])
print(_storage.cached_arrays("kind", "key", lambda: {"a": network.dst})["a"])
"""
    done = python(program, tmp_path, HOME=str(home), USERPROFILE=str(home), LOCALAPPDATA=str(home))
    assert done.stdout == f"{tmp_path / 'te_gym' / '__init__.py'} 2.0\n[1 2]\n"
    assert (done.stderr.count("cannot write a cache"), "kept for" in done.stderr) == (1, False)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_a_file_that_is_too_large_for_the_memory_is_one_line(tmp_path):
    (tmp_path / "links").write_text("A,B,1")
    with (tmp_path / "traffic").open("wb") as file:
        file.write(b"0 1 1 0\n" * 100)
        file.truncate(_limits.TRAFFIC_BYTES - 1)
    program = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))
from te_gym.cli import main
main(["inspect", "links", "traffic"])
"""
    error = python(program, tmp_path, OPENBLAS_NUM_THREADS="1").stderr
    assert error.startswith("error: traffic: there is not enough memory")
    assert error.count("\n") == 1


def test_a_zip_of_too_many_files_is_refused_before_it_is_opened(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "many", "w") as archive:
        for i in range(11):
            archive.writestr(str(i), "0 1 1 0")
    monkeypatch.setattr(_limits, "FILES", 10)
    monkeypatch.delattr(zipfile, "ZipFile")
    with pytest.raises(InputError, match="many: more than the limit of 10 files"):
        te_gym.read_traffic(tmp_path / "many", te_gym.Network([0], [1], 1))


def test_names_are_printed_whatever_the_encoding(tmp_path):
    (tmp_path / "links").write_text("Łódź,Oslo,1", "utf-8")
    program = "from te_gym.cli import main; main(['inspect', 'links'])"
    done = python(program, tmp_path, PYTHONIOENCODING="cp1251")
    assert (done.returncode, "\\u0141" in done.stdout) == (0, True)
