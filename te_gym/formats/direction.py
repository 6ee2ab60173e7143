"""Whether a matrix's rows are its sources, as is usual, or its destinations."""

import re

from te_gym.formats.headings import ENDS, end_in, end_rank, heading
from te_gym.formats.table import Row, Table

_OTHER = dict(zip(ENDS, ENDS[::-1], strict=True))
_LINKING = r"\W+(?:(?:are|is|the|in|as|on|by|each|a|an|show|give|hold|represent)\W+){0,2}"
_AXIS = re.compile(
    rf"\b(?=(row|col|column)s?{_LINKING}(\w+))|\b(?=(\w+){_LINKING}(row|col|column)s?\b)"
)
_IN_CORNER = {"source": "tx|rows?|von|quelle|de", "destination": "rx|col(umn)?s?|nach|ziel|vers"}


def rows_are_destinations(table: Table, corner: Row | None, given: str | None) -> bool:
    """As the caller says, or else the corner cell or a note. `given` is the corner's role."""
    said: dict[str, int] = {}  # what the rows are, and on which line that stands
    for line, text in table.notes:
        text = text[:1000].lower().replace("_", " ")
        if corner and text == corner.text.lower().replace("_", " "):
            found = _by_sentence(text.replace("\u2193", " = row, ")) or _by_corner(text)
        elif corner and line == corner.line - 1 and (end := end_in(text)):
            found = [_OTHER[end]]  # a word above the columns
        elif corner and line == corner.line + 1 and end_in(text):
            found = list(ENDS)  # pandas prints the rows' name here, and the columns' in the corner
        else:
            found = _by_sentence(text)
        for role in found:
            said.setdefault(role, line)
            table.use(line)
    if (rows := table.given.columns.get("rows") or given) not in (None, "", *ENDS):
        raise table.file.error("in columns, rows must be the source or the destination")
    if len(said) > 1 and not rows:
        raise table.file.error(
            "it is unclear which way the matrix runs; give 'rows=source' or 'rows=destination' "
            "in columns",
            max(said.values()),
        )
    return rows == "destination" if rows else "destination" in said


def _by_sentence(text: str) -> list[str]:
    """Such as "rows are destinations". Both roles stand for doubt."""
    if re.search(r"\bcol(umn)?s? ?(to|-+>|\u2192) ?rows?\b", text):
        return ["destination"]
    pointed = re.search("[:=]", text) or {"from", "to"} <= set(re.findall(r"\w+", text))
    for match in _AXIS.finditer(text):
        word, axis = match[2] or match[3], match[1] or match[4]
        if (role := end_in(word)) and (pointed or word not in ("from", "to")):
            return [role if axis == "row" else _OTHER[role]]
    return list(ENDS) if "transpos" in text else []


def _by_corner(text: str) -> list[str]:
    """Its first word is of the rows, as in `to \\ from`."""
    if named := [role for role in map(end_in, re.findall(r"[^\W\d]+", text)) if role]:
        return named[:1]
    first, *others = (part.strip() for part in re.split(r"[\\/]", text))
    for role in ENDS if others else ():
        if re.fullmatch(_IN_CORNER[role], first) or end_rank(heading(first), role) is not None:
            return [role]
    return list(ENDS) if "\\" in text and first and first != others[0] else []
