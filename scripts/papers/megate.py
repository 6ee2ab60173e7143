"""The parts of MegaTE's paper, and the tables that only its page has."""

from figures import Part, Rows, against, grid, satisfied, score, timed
from published import result_of, tasks_of

PARTS: list[Part] = [
    ("MaxSiteFlow and FastSSP, with three classes", "te_gym/simulation/stages.py",
     "Endpoint-B4-v0", "megate", "88.1% of an optimal 88.2%: 0.999", score),
    ("equation 1", "baselines/milp.py",
     "Endpoint-B4-v0", "milp-paper", "-", score),
    ("1,130 endpoints on Deltacom", "baselines/megate.py",
     "deltacom-1130.yaml", "megate", "96.8% satisfied", satisfied),
    ("NCFlow on that traffic", "baselines/ncflow",
     "deltacom-1130-splittable.yaml", "ncflow", "92.4% satisfied", satisfied),
    ("a million flows", "te_gym/simulation/subset_sum.py",
     "Endpoint-Cogentco-v0", "megate", "tens of seconds, on 24 threads", timed),
    ("latency of class 1", "te_gym/simulation/packing.py",
     "Endpoint-Deltacom-v0", "megate", "25 to 33% below NCFlow's and Teal's",
     against("ncflow", "latency_1")),
    ("failures", "te_gym/envs/endpoint/rules.py",
     "Endpoint-DeltacomFailures5-v0", "megate", "a plot", score),
    ("Teal as the first stage", "agents/teal/megate.py",
     "Endpoint-Cogentco-v0", "megate-teal", "future work", timed),
]  # fmt: skip


def latency_saved() -> Rows:
    tasks = [task for task in tasks_of("Endpoint-v0") if "Demo" not in task]

    def saved(task: str, rival: str) -> str:
        ours, theirs = result_of(task, "megate"), result_of(task, rival)
        return f"{1 - ours.mean['latency_1'] / theirs.mean['latency_1']:.1%}" if theirs else "-"

    rivals = "hash", "lp-all", "ncflow", "even-split"
    body = [[f"`{rival}`", *(saved(task, rival) for task in tasks)] for rival in rivals]
    return [["`megate` saves, on", *(task.split("-")[1] for task in tasks)], *body]


def endpoints(*cells: str) -> Rows:
    columns = {f"{count:,}": f"deltacom-{count}.yaml" for count in (113, 1130, 11_300, 113_000)}
    columns["11,300"] = "Endpoint-Deltacom-v0"
    columns["1,130, splittable"] = "deltacom-1130-splittable.yaml"
    return grid("ncflow lp-all hash teal megate", columns, *cells)


TABLES = (latency_saved, endpoints)
