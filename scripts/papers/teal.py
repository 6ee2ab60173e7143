"""The parts of Teal's paper, and the tables that only its page has."""

from figures import Part, Rows, against, cell, score, timed
from published import jobs

USCARRIER, KDL = "Allocation-UsCarrier-v0", "Allocation-Kdl-v0"
ABLATED = ("Allocation-Abilene-v0", USCARRIER)

PARTS: list[Part] = [
    ("FlowGNN and the policy", "agents/teal",
     USCARRIER, "teal", "92.6% of an optimal 96.2%: 0.963", score),
    ("the same at scale", "agents/teal/messages.py",
     KDL, "teal", "4.8% short, in 0.95 s on a GPU", timed),
    ("failures, not retrained", "te_gym/network/failures.py",
     "Allocation-ASNFailures100-v0", "teal", "a plot", score),
    ("MLU", "te_gym/simulation/objective.py",
     "Allocation-KdlMLU-v0", "teal", "a plot", score),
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
     KDL, "lp-top", "27 times Teal's time", timed),
    ("POP", "baselines/pop.py",
     USCARRIER, "pop", "seconds, with Gurobi", timed),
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


TABLES = (ablations,)
