"""Each part of each paper, with its module, its command, the paper's figure and ours."""

from collections.abc import Callable

from te_gym import Result

from published import ROOT, result_of

Figure = Callable[[Result], str]

USCARRIER, KDL = "Allocation-UsCarrier-v0", "Allocation-Kdl-v0"
CRITICAL, RANGE = "CriticalFlow-Abilene-v0", "RangeRouting-Abilene-v0"


def score(result: Result) -> str:
    return f"score {result.mean['score']:.3f}"


def timed(result: Result) -> str:
    return f"{score(result)}, in {result.decision_seconds:.3g} s"


def moved(result: Result) -> str:
    return f"{score(result)}, disturbance {result.mean['disturbance']:.2%}"


def missed(result: Result) -> str:
    return f"under 0.9 on {round(result.steps * (1 - result.mean['on_target']))}"


def ratios(result: Result) -> str:
    return f"mean ratio {result.mean['mlu_ratio']:.3f}, worst {result.max['mlu_ratio']:.2f}"


def against(rival: str, name: str = "score", kind: str = "mean") -> Figure:
    def figure(result: Result) -> str:
        ours, theirs = (getattr(one, kind)[name] for one in (result, result_of(result.task, rival)))
        return f"{abs(ours / theirs - 1):.1%} {'above' if ours > theirs else 'below'} `{rival}`"

    return figure


# Each row has the part, its module, the task and the method, the paper's figure, and ours.
PARTS: dict[str, list[tuple[str, str, str, str, str, Figure]]] = {
    "Teal": [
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
    ],
    "FlexDATE": [
        ("K-net and CF-net", "agents/flexdate",
         CRITICAL, "flexdate", "0.958, 5.13%", moved),
        ("the same on GEANT", "agents/flexdate",
         "CriticalFlow-Geant-v0", "flexdate", "0.995, 2.96%", moved),
        ("the paper's sizes", "agents/flexdate/model.py",
         CRITICAL, "flexdate-paper", "0.958, 5.13%", moved),
        ("rerouting, equation 11, with ties left to the solver", "te_gym/oracles/rerouting.py",
         CRITICAL, "flexdate-solver", "0.958, 5.13%", moved),
        ("oblivious routing, LP 10", "te_gym/oracles/ranges.py",
         CRITICAL, "oblivious", "-", score),
        ("failures", "te_gym/envs/critical_flow/rules.py",
         "CriticalFlow-AbileneFailures-v0", "flexdate", "under 0.9 on two matrices", missed),
        ("DATE", "agents/flexdate",
         CRITICAL, "date", "a plot", moved),
    ],
    "LARRI": [
        ("range routing, LP 7", "te_gym/oracles/ranges.py",
         RANGE, "range-target", "-", ratios),
        ("the model's worst ratio", "agents/larri",
         RANGE, "larri", "at least 34.9% below SMORE's", against("smore", "mlu_ratio", "max")),
        ("its delay, equation 8", "te_gym/oracles/delay.py",
         RANGE, "larri", "9.3% below COPE's", against("cope", "delay_ratio")),
        ("COPE", "baselines/cope.py",
         RANGE, "cope", "a plot", ratios),
        ("TMP", "agents/tmp",
         "RangeRouting-Geant-v0", "tmp", "worse than all but ECMP", ratios),
    ],
    "MegaTE": [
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
    ],
}  # fmt: skip


def papers() -> list[list[str]]:
    rows = [["paper", "part", "module", "`scripts/reproduce --only`", "the paper's figure", "ours"]]
    for paper, parts in PARTS.items():
        for part, module, task, method, theirs, ours in parts:
            (ROOT / module).stat()
            cells = part.replace("*", r"\*"), f"`{module}`", f"`{task}/{method}`", theirs
            rows.append([paper, *cells, ours(result_of(task, method))])
    return rows
