import multiprocessing
import subprocess
import sys
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pytest

from te_gym import Network, Scenario, oracles
from te_gym.oracles import highs, small_flows

from cases import OBJECTIVES, diamond, random_scenario

pytestmark = pytest.mark.usefixtures("cold_cache")


def entries(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_equal_content_is_read_back_bit_for_bit_without_a_solve(objective, monkeypatch):
    demand = random_scenario(0).demand(3)
    solved = oracles.optimum(random_scenario(0), demand, objective)
    monkeypatch.delattr(highs, "_run")
    monkeypatch.delattr(small_flows, "most_flow")
    cached = oracles.optimum(random_scenario(0), demand, objective)
    assert (cached.value, cached.bound) == (solved.value, solved.bound)
    np.testing.assert_array_equal(cached.splits, solved.splits)


def test_whatever_changes_the_problem_changes_the_entry(cold_cache):
    base = diamond()
    one_path = Scenario(base.network, base.traffic, k=1, pairs=base.pairs)
    longer = Network(base.network.src, base.network.dst, base.network.capacity, [1, 1, 3, 3])
    values = [
        oracles.optimum(base, [15]).value,
        oracles.optimum(base, [13]).value,
        oracles.optimum(base, [15], capacity=[5, 20, 4, 8]).value,
        oracles.optimum(base, [15], "mlu").value,
        oracles.optimum(base, [15], "latency").value,
        oracles.optimum(base, [15], "latency", penalty=0.5).value,
        oracles.optimum(one_path, [15]).value,
        oracles.optimum(
            Scenario(longer, base.traffic, k=3, pairs=base.pairs), [15], "latency"
        ).value,
    ]
    assert values == pytest.approx([14, 13, 9, 15 / 14, 13.6, 12, 10, 13.2])
    assert len(entries(cold_cache)) == len(values)


@pytest.mark.parametrize("solve", [oracles.optimum, oracles.any_path_mlu])
@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[:-3],
        lambda content: zlib.compress(b"short"),
        lambda content: zlib.compress(bytes(len(zlib.decompress(content)))),
        lambda content: zlib.compress((np.frombuffer(zlib.decompress(content)) / 2).tobytes()),
        lambda content: zlib.compress((np.frombuffer(zlib.decompress(content)) * np.nan).tobytes()),
    ],
)
def test_a_damaged_or_forged_entry_is_rebuilt(damage, solve, cold_cache):
    scenario = random_scenario(0)
    first = solve(scenario, scenario.demand(0))
    (entry,) = entries(cold_cache)
    sound = entry.read_bytes()
    entry.write_bytes(damage(sound))
    again = solve(scenario, scenario.demand(0))
    assert (again.value, again.bound) == (first.value, first.bound)
    assert entry.read_bytes() == sound


def test_an_unwritable_cache_only_warns(cold_cache):
    cold_cache.write_text("a file in the way")
    with pytest.warns(UserWarning, match="set TE_GYM_CACHE"):
        assert oracles.optimum(diamond(), [15]).value == pytest.approx(14)


def test_processes_share_one_cache(cold_cache):
    scenario = random_scenario(0, steps=100)
    demands = [scenario.demand(step) for step in range(100) for _ in range(3)]
    with ProcessPoolExecutor(3, multiprocessing.get_context("spawn")) as pool:
        shared = [found.value for found in pool.map(partial(oracles.optimum, scenario), demands)]
    assert shared == [oracles.optimum(scenario, demand, cache=False).value for demand in demands]
    assert len(entries(cold_cache)) == 100


@pytest.mark.parametrize("turns", ["theirs(); ours(); theirs()", "ours(); theirs(); ours()"])
def test_solves_in_a_process_that_runs_highs_with_another_thread_count(turns):
    program = f"""
import highspy, numpy, scipy.sparse
from te_gym.oracles.highs import Program, solve
def theirs():
    model = highspy.Highs()
    model.silent(); model.setOptionValue("threads", 2); model.addVariable(2, obj=1)
    assert model.run() == highspy.HighsStatus.kOk and model.getObjectiveValue() == 2
def ours():
    cost, upper, low, high = numpy.array([[1.0], [9], [5], [9]])
    assert solve(Program(scipy.sparse.csc_array([[2.0]]), cost, upper, low, high))[0] == 2.5
{turns}
"""
    subprocess.run([sys.executable, "-c", program], check=True)
