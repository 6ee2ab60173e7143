"""Packing flows and the whole `megate` decision on Cogentco, and `megate` with a single class."""

import tempfile
from pathlib import Path

import numpy as np

import te_gym
from te_gym import simulation, traffic
from te_gym.baselines.megate import max_site_flow, megate
from te_gym.methods.context import context_for

from .stopwatch import Job, in_fresh_process, peak_memory, race, report, timed
from published import ROOT

TASK = "Endpoint-Cogentco-v0"


def decision() -> None:
    context = context_for(te_gym.load_task(TASK), 0, "cpu")
    env, policy = context.make_env(), megate(context)
    seconds = []
    for index in range(3):
        observation = env.reset(options={"index": index})[0]
        action, spent = timed(lambda seen=observation: policy(seen))
        seconds.append(spent)
    env.step(action)
    print(
        f"megate on a million flows: {np.median(seconds):.1f} s (target: about 30), with a peak "
        f"memory of {peak_memory():.2f} GB, scoring included (target: 2)"
    )


def packer(scenario: te_gym.Scenario, splits: np.ndarray) -> Job:
    volume = scenario.traffic.volume(0)
    return lambda: len(simulation.pack_flows(scenario, volume, splits)) // len(volume)


def packing() -> None:
    million = te_gym.load_task(TASK).scenario
    volume, solve = million.traffic.volume(0), max_site_flow(million)
    more = traffic.endpoint_flows(
        million.network, total=volume.sum(), endpoints=1_200_000, flows=10**7
    )
    ten = million.with_traffic(more)
    best, best_of_ten = (solve(one.demand(0), one.capacity(0)) for one in (million, ten))
    for name, splits in [("MaxSiteFlow's splits", best), ("an even split", million.paths.mask)]:
        ours, sort = race(packer(million, splits), lambda: len(np.argsort(volume)) // len(volume))
        report(
            f"packing a million flows to {name}",
            "at most 5x",
            ("pack_flows", ours),
            ("numpy.argsort", sort),
        )
    large, small = race(packer(ten, best_of_ten), packer(million, best))
    report("packing ten million", "at most 12x", ("ten million", large), ("a million", small))


def one_class() -> None:
    """A score is held against a bound that `milp` cannot pass either."""
    for name, steps in [("B4", 50), ("Deltacom", 5), ("Cogentco", 3)]:
        text = (ROOT / "envs_configs" / f"Endpoint-{name}-v0.yaml").read_text()
        with tempfile.TemporaryDirectory() as folder:
            task = Path(folder, "one-class.yaml")
            task.write_text(text.replace("  flows:", "  mix: [1, 0, 0]\n  flows:"))
            mean = te_gym.evaluate(task, "megate", steps=steps).mean
        print(
            f"megate on {name} with one class, {steps} test steps: score {mean['score']:.4f}, "
            f"{mean['satisfied']:.1%} satisfied"
        )
    print("    (targets: 0.995 on B4, and 0.99 on the others)")


def main() -> None:
    for part in (decision, packing, one_class):
        in_fresh_process(part)
