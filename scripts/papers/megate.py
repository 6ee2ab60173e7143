"""The parts of MegaTE's paper, and the tables that only its page has."""

from figures import Part, Rows, against, score, timed
from published import result_of, tasks_of

PARTS: list[Part] = [
    ("MaxSiteFlow and FastSSP, with three classes", "te_gym/simulation/stages.py",
     "Endpoint-B4-v0", "megate", "88.1% of an optimal 88.2%: 0.999", score),
    ("equation 1", "baselines/milp.py",
     "Endpoint-B4-v0", "milp", "-", score),
    ("a million flows", "te_gym/simulation/subset_sum.py",
     "Endpoint-Cogentco-v0", "megate", "tens of seconds, on 24 threads", timed),
    ("latency of class 1", "te_gym/simulation/packing.py",
     "Endpoint-Deltacom-v0", "megate", "25 to 33% below NCFlow's and Teal's",
     against("hash", "latency_1")),
    ("failures", "te_gym/envs/endpoint/rules.py",
     "Endpoint-DeltacomFailures5-v0", "megate", "a plot", score),
    ("Teal as the first stage", "agents/teal/megate.py",
     "Endpoint-Cogentco-v0", "megate-teal", "future work", timed),
]  # fmt: skip


def latency_saved() -> Rows:
    tasks = [task for task in tasks_of("Endpoint-v0") if "Demo" not in task]
    hops = [[result_of(task, m).mean["latency_1"] for m in ("megate", "hash")] for task in tasks]
    saved = (f"{1 - ours / theirs:.1%}" for ours, theirs in hops)
    return [["", *(task.split("-")[1] for task in tasks)], ["`megate` saves, on `hash`", *saved]]


TABLES = (latency_saved,)
