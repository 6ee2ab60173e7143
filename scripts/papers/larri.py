"""The parts of LARRI's paper, and the tables that only its page has."""

from figures import Part, against, ratios

RANGE = "RangeRouting-Abilene-v0"

PARTS: list[Part] = [
    ("range routing, LP 7", "te_gym/oracles/ranges.py",
     RANGE, "range-target", "-", ratios),
    ("the model's worst ratio", "agents/larri",
     RANGE, "larri", "at least 34.9% below SMORE's",
     against("smore-least-load", "mlu_ratio", "max")),
    ("the same on CERNET", "agents/larri",
     "RangeRouting-Cernet-v0", "larri", "10.3 to 21.4% below MCF's, SMORE's and TMP's",
     against("tmp", "mlu_ratio", "max")),
    ("TMP on Tiscali", "agents/tmp",
     "RangeRouting-Tiscali-v0", "tmp", "a worst ratio above 4", ratios),
    ("its delay, equation 8", "te_gym/oracles/delay.py",
     RANGE, "larri", "9.3% below COPE's", against("cope", "delay_ratio")),
    ("COPE", "baselines/cope.py",
     RANGE, "cope", "a plot", ratios),
    ("TMP", "agents/tmp",
     "RangeRouting-Geant-v0", "tmp", "worse than all but ECMP", ratios),
]  # fmt: skip


TABLES = ()
