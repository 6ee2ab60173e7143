"""The parts of Teal's paper, and the tables that only its page has."""

from figures import Part, Rows, against, cell, grid, score, timed
from published import jobs

USCARRIER, KDL = "Allocation-UsCarrier-v0", "Allocation-Kdl-v0"
ABLATED = ("Allocation-Abilene-v0", USCARRIER)

PARTS: list[Part] = [
    ("FlowGNN and the policy", "agents/teal",
     USCARRIER, "teal", "92.6% of an optimal 96.2%: 0.963", score),
    ("the same at scale", "agents/teal/messages.py",
     KDL, "teal", "4.8% short, in 0.95 s on a GPU", timed),
    ("online, with its delay", "te_gym/envs/allocation/online.py",
     KDL, "teal-online", "0.14% above LP-top", against("lp-top-pinned-online")),
    ("latency", "te_gym/simulation/objective.py",
     "uscarrier-latency.yaml", "teal", "level with LP-top, or above", against("lp-top-pinned")),
    ("20 times the variance", "te_gym/traffic/perturbations.py",
     "uscarrier-temporal-20.yaml", "teal", "2.3% below LP-top", against("lp-top-pinned")),
    ("demand spread out", "te_gym/traffic/perturbations.py",
     "uscarrier-spatial-20.yaml", "teal", "above LP-top", against("lp-top-pinned")),
    ("failures on B4", "baselines/teavar.py",
     "b4-failures-2.yaml", "teal", "above TEAVAR\\*", against("teavar")),
    ("failures, not retrained", "te_gym/network/failures.py",
     "Allocation-ASNFailures100-v0", "teal", "a plot", score),
    ("MLU", "te_gym/simulation/objective.py",
     "Allocation-KdlMLU-v0", "teal", "a plot", score),
    ("the same on ASN", "te_gym/simulation/objective.py",
     "asn-mlu.yaml", "teal-tuned", "level with the linear programs", score),
    ("no ADMM", "te_gym/simulation/refinement.py",
     USCARRIER, "teal-no-admm", "a plot", against("teal")),
    ("a direct loss for COMA*", "agents/teal/coma.py",
     USCARRIER, "teal-surrogate", "2.3 to 2.5% less", against("teal")),
    ("a GNN over nodes", "agents/teal/ablations.py",
     USCARRIER, "teal-node-gnn", "4 to 12% less", against("teal")),
    ("a global policy", "agents/teal/ablations.py",
     "Allocation-Abilene-v0", "teal-global-policy", "12.9% less on SWAN", against("teal")),
    ("LP-all", "te_gym/oracles/path_program.py",
     USCARRIER, "lp-all", "under 1 s, with Gurobi", timed),
    ("LP-top", "baselines/lp_top.py",
     KDL, "lp-top-pinned", "27 times Teal's time", timed),
    ("POP", "baselines/pop.py",
     USCARRIER, "pop-paper", "seconds, with Gurobi", timed),
    ("NCFlow", "baselines/ncflow",
     USCARRIER, "ncflow", "72.6% of 96.2%: 0.755", score),
    ("TEAVAR*", "baselines/teavar.py",
     "Allocation-B4-v0", "teavar", "a plot", score),
]  # fmt: skip


def ablations() -> Rows:
    changes = {"teal": "none"} | {
        job.name: " ".join(f"`{name}={value}`" for name, value in job.settings.items())
        for job, _ in jobs()
        if job.name.startswith("teal-") and job.task.name == ABLATED[0]
    }
    body = [[changes[name], *(cell(task, name, "score") for task in ABLATED)] for name in changes]
    return [["`--set`", *(task.split("-")[1] for task in ABLATED)], *body]


def online(*cells: str) -> Rows:
    methods = "ncflow pop-paper lp-top-pinned lp-all teal load-gnn dual-ascent"
    return grid(methods, {"UsCarrier": USCARRIER, "Kdl": KDL}, *cells, suffix="-online")


def perturbations() -> Rows:
    columns = {f"x{x}": f"uscarrier-temporal-{x}.yaml" for x in (2, 5, 10, 20)}
    columns |= {f"{x}%": f"uscarrier-spatial-{x}.yaml" for x in (80, 60, 40, 20)}
    return grid("shortest-path ncflow lp-top-pinned pop-paper teal", columns, "score")


def failures_on_b4() -> Rows:
    columns = {"none": "Allocation-B4-v0", **{str(n): f"b4-failures-{n}.yaml" for n in (1, 2)}}
    return grid("shortest-path teavar ncflow lp-top-pinned pop-paper teal", columns, "satisfied")


def other_objectives() -> Rows:
    columns = {"latency on UsCarrier": "uscarrier-latency.yaml", "MLU on ASN": "asn-mlu.yaml"}
    methods = "shortest-path lp-top-pinned pop-paper teal teal-tuned load-gnn dual-ascent"
    return grid(methods, columns, "score", "seconds")


TABLES = (ablations, online, perturbations, failures_on_b4, other_objectives)
