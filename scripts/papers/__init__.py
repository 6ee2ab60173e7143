"""Each part of each paper, with its module, its command, the paper's figure and ours."""

from . import flexdate, larri, megate, teal
from figures import Rows
from published import ROOT, result_of

PAPERS = {"Teal": teal, "FlexDATE": flexdate, "LARRI": larri, "MegaTE": megate}


def papers() -> Rows:
    rows = [["paper", "part", "module", "`scripts/reproduce --only`", "the paper's figure", "ours"]]
    for paper, page in PAPERS.items():
        for part, module, task, method, theirs, ours in page.PARTS:
            (ROOT / module).stat()
            cells = part.replace("*", r"\*"), f"`{module}`", f"`{task}/{method}`", theirs
            rows.append([paper, *cells, ours(result_of(task, method))])
    return rows
