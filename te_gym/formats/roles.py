"""Which column of a table is what. Each gets a role, or is left out aloud, or stops the reading."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from te_gym.errors import InputError, unknown
from te_gym.formats import headings as words
from te_gym.formats.columns import NUMBER, Columns, headings_in
from te_gym.formats.headings import CALENDAR, CLOCK, ENDS, Heading, heading
from te_gym.formats.table import LEFT_OUT, Row, Table
from te_gym.formats.text import is_comment, listed, plain, shown
from te_gym.formats.times import has_clock, has_date
from te_gym.formats.units import parsed

ROLES = {
    "capacity": (
        *ENDS,
        "capacity",
        "weight",
        "reverse-capacity",
        "reverse-weight",
        "unit",
        "ignore",
    ),
    "volume": (*ENDS, "volume", "time", "class", "flow", "unit", "ignore"),
}
_NO_END = {
    spell(word) + mark
    for word in ("", "total", "totals", "subtotal", "grand total")
    for spell in (str, str.upper, str.title, str.capitalize)
    for mark in ("", ":")
}
_CLASSES = {
    name: qos
    for qos, names in enumerate(("1 high gold", "2 medium silver", "3 low bronze"), 1)
    for name in names.split()
}
_CLASS = re.compile("(qos|service|traffic|flow)?(class|qos|cos|priority)(ofservice|level)?")
_TWO_WAY = re.compile(r".*=(both|bi.*|two.?way|full.*)|(bi.*|two.?way)=(yes|y|true|1)", re.I)


def checked_columns(columns: Mapping[str | int, str] | None, amount: str) -> dict[str, str]:
    if not isinstance(columns, Mapping | None):
        raise InputError("columns must map headings to roles, like {'From PoP': 'source'}")
    for role in (columns or {}).values():
        if role not in ROLES[amount]:
            raise unknown("role for a column", role, ROLES[amount])
    return {str(name): role for name, role in (columns or {}).items()}


def find_headings(table: Table, is_node: Callable[[str], bool]) -> Row | None:
    """The row that names a source and a destination. Of titles that do too, it is the last."""
    found, named = None, {plain(name) for name in table.given.columns if not name.isdigit()}
    for i, row in enumerate(table.head):
        cells, commented = row.cells, is_comment(row.cells[0])
        if not commented and any(map(NUMBER.match, cells)):
            if found:
                break
            if not named and sum(not NUMBER.match(cell) for cell in cells[:9]) < 3:
                continue
        if len(cells) < 2 or (
            table.amount == "volume" and cells[2:] and all(map(is_node, cells[1:3]))
        ):
            continue
        ones = headings_in(table, row._replace(cells=cells[:200]))
        if commented and cells[0] != "#" * (table.delimiter != " "):
            after = (x.cells for x in table.head[i + 1 :] if not is_comment(x.cells[0]))
            if len(next(after, ())) != len(ones):
                continue
        if named & {plain(one.text) for one in ones} or _name_both_ends(
            ones, table.amount, is_node
        ):
            found = row
    return found


def _name_both_ends(ones: list[Heading], amount: str, is_node: Callable[[str], bool]) -> bool:
    """Single letters name nodes as often as columns, so they need the word of a third column."""
    src, dst = ({one for one in ones if words.end_rank(one, end) is not None} for end in ENDS)
    if not src or not dst or len(src | dst) < 2:
        return False
    return any(len(one.key) > 1 and not is_node(one.text) for one in src | dst) or any(
        len(one.key) > 2
        and (words.amount_rank(one, amount) == 0 or words.weight_rank(one) is not None)
        for one in ones
    )


def read_records(columns: Columns, usual: Sequence[str] = ()) -> None:
    """Of a table with a row for each link or demand. `usual` are the roles by position."""
    table, ones = columns.table, columns.headings
    for i, role in enumerate(usual):
        columns.choose(role, {i: 0}.get)
    ranks = [{i: words.end_rank(ones[i], role) for i in columns.free()} for role in ENDS]
    alike = set(ranks[0].values()) & set(ranks[1].values())
    for role, own in zip(ENDS, ranks, strict=True):
        matched = {i: rank for i, rank in own.items() if rank in alike - {None, words.LETTER}}
        columns.choose(role, (matched or own).get)
    columns.choose(table.amount, lambda i: words.amount_rank(ones[i], table.amount))
    for role in (*ENDS, "volume")[: 2 + (table.amount == "volume")]:
        if role not in columns.roles:
            names = listed([shown(columns.name(i)) for i in columns.free()] or ["none"], 6)
            problem = f"no column is headed {role}; say in columns which of {names} it is"
            raise table.file.error(problem, columns.top.line)
    src, dst = map(columns.roles.index, ENDS)
    last = max(src, dst, *(i for i, role in enumerate(columns.roles) if role == table.amount))

    def is_data(cells: list[str]) -> bool:
        return len(cells) > last and _NO_END.isdisjoint((cells[src], cells[dst]))

    columns.load(table.below(columns.top, is_data, headed=columns.headed))
    columns.choose("unit", partial(unit_rank, columns))
    if table.amount in columns.roles:
        place = columns.roles.index(table.amount)
        table.require_totals(columns.lines, {place: columns.cells[place]})


def choose_of_links(columns: Columns) -> None:
    """The weight, and what a row says of the other direction."""
    ones, cells = columns.headings, columns.cells

    def weight_rank(i: int, reverse: bool) -> int | None:
        first = next(filter(None, cells[i]), "0")
        fits = words.is_reverse(ones[i]) == reverse and not words.is_money(first)
        priced = ones[i].key == "cost" and any(one.has("currency") for one in ones)
        rank = words.weight_rank(ones[i]) if fits and not priced else None
        return rank if rank in (0, 1) or NUMBER.match(first) else None

    columns.choose("weight", lambda i: weight_rank(i, False))
    if "weight" in columns.roles:
        columns.choose("reverse-weight", lambda i: weight_rank(i, True))
    if "capacity" in columns.roles:
        fits = [words.is_reverse(one) and words.could_be_amount(one, "capacity") for one in ones]
        columns.choose("reverse-capacity", lambda i: 0 if fits[i] else None)
    ends = list(zip(*(columns.of(role) or [] for role in ENDS), strict=True))
    for i in columns.free():
        timely = words.time_rank(ones[i]) == 0 or ones[i].key in words.CALENDAR
        if timely and len(set(zip(ends, cells[i], strict=True))) > len(set(ends)):
            raise columns.doubt(i, "could give one link at several times")


def choose_of_flows(columns: Columns) -> None:
    """Rows are flows if they have classes, or if ids tell apart those of one pair and time."""
    ones, cells = columns.headings, columns.cells

    def fits(i: int) -> bool:
        return (all if ones[i].has("priority|cos") else any)(map(class_of, set(cells[i])))

    named = [i for i in columns.free() if _CLASS.fullmatch(ones[i].key)]
    columns.choose("class", {i: 0 for i in named if cells[i] and fits(i)}.get)
    ids = [i for i in columns.free() if re.fullmatch("flow(id|name|no|number)?", ones[i].key)]
    pair = [*map(columns.roles.index, ENDS), *columns.when]
    classed = "class" in columns.roles
    columns.choose("flow", {i: 0 for i in ids if classed or _varies(columns, i, pair)}.get)


def class_of(cell: str) -> int:
    return _CLASSES.get(re.sub(r"^(class|qos|cos|p)\W?|\.0$", "", cell.lower()), 0)


def choose_times(columns: Columns) -> None:
    """One column with a date and a clock, or else the parts that there are of each."""
    columns.when = [i for i, role in enumerate(columns.roles) if role == "time"]
    free = [i for i in columns.free() if any(columns.cells[i])]
    ranks = {i: words.time_rank(columns.headings[i]) for i in free}
    fit = sorted((i for i in free if ranks[i] is not None), key=lambda i: ranks[i] or 0)
    first = {i: next(filter(None, columns.cells[i])) for i in free}
    dates, clocks = ([i for i in free if has(first[i])] for has in (has_date, has_clock))

    def named(names: Sequence[str]) -> list[int]:
        return [i for name in names for i in fit if columns.headings[i].key == name]

    if not columns.when:
        columns.when = [i for i in fit if i in dates and i in clocks][:1]
    if not columns.when:
        day = [i for i in fit if i in dates][:1] or named(CALENDAR)
        steps = [i for i in fit if ranks[i] != 2 and i not in day + dates]
        steps.sort(key=lambda i: (ranks[i], len(set(columns.cells[i])) * (1 if ranks[i] else -1)))
        steps = [i for i in named(CLOCK) or steps[:1] if not day or _varies(columns, i, day)]
        columns.when = day + ([i for i in fit if i in clocks][:1] or steps)
    zones = [i for i in free if columns.headings[i].key in ("tz", "zone", "timezone", "utcoffset")]
    zones = [i for i in zones if re.fullmatch(r"[A-Z]{2,4}T|UTC|[-+][0-9:]+", first[i])]
    columns.when += (
        zones[:1]
        if any(has_clock(columns.cells[i][0]) for i in columns.when if columns.lines)
        else []
    )
    for i in columns.when:
        columns.roles[i] = "time"
    for i in (i for i in free if i not in columns.when):
        timely = ranks[i] in (0, 1) or (not columns.when and i in dates + clocks)
        if timely and _varies(columns, i, columns.when):
            raise columns.doubt(i, "could be the time, or a part of it")


def finish(columns: Columns) -> None:
    """Leaves out the columns that have no role, unless one could change the meaning."""
    amount = columns.table.amount
    for i in range(1, len(columns.roles)):
        if columns.roles[i - 1] in (amount, "weight") and columns.table.delimiter == ",":
            _require_unsplit(columns, i)
    for i in (i for i in columns.free() if any(columns.cells[i])):
        one, values = columns.headings[i], set(columns.cells[i])
        way = re.fullmatch(
            "(link|traffic|flow)?(dir|direction|(is|un)?directed|(bi|uni)dir.*|(one|two)way)",
            one.key,
        )
        if way and not all(_TWO_WAY.fullmatch(f"{one.key}={value}") for value in values):
            raise columns.doubt(i, "gives a direction, which is not understood")
        if re.fullmatch("(unit)?(multiplier|scale|(scale|scaling)?factor)", one.key) and values != {
            "1"
        }:
            raise columns.doubt(i, f"could scale the {amount}")
        second = amount == "capacity" or words.has_direction(one)
        if second and words.could_be_amount(one, amount) and any(map(NUMBER.match, values)):
            raise columns.doubt(
                i, f"could be {'a second' if amount in columns.roles else 'the'} {amount}"
            )
    for i, role in enumerate(columns.roles):
        one = columns.headings[i]
        if role == amount and words.has_direction(one) and not columns.is_given(i):
            raise columns.doubt(i, "could be of either direction")
        if role or one.text or any(columns.cells[i]):
            name = columns.name(i) + f" ({i + 1})" * (columns.name(i) in columns.table.roles)
            columns.table.roles[name] = role or LEFT_OUT


def unit_rank(columns: Columns, i: int) -> int | None:
    first, one = next(filter(None, columns.cells[i]), ""), columns.headings[i]
    about = one.without("units?|uom|of|measure")
    if first and one.words and len(about) < len(one.words) and one.has("units?|uom"):
        ours = not about or words.amount_rank(heading(" ".join(about)), columns.table.amount) == 0
        return 0 if ours else None
    return 1 if len(first) > 3 and parsed(first) else None


def _varies(columns: Columns, i: int, within: Sequence[int]) -> bool:
    """Whether two rows that agree in the columns `within` differ in column `i`."""
    keys = [columns.cells[j] for j in within]
    return len(set(zip(columns.cells[i], *keys, strict=True))) > max(
        len(set(zip(*keys, strict=True))), 1
    )


def _require_unsplit(columns: Columns, i: int) -> None:
    """An unquoted 1,240 spills into the next column, which may have room for it."""
    cells, one = columns.cells[i], columns.headings[i]
    if columns.roles[i] not in ("", "weight") or columns.is_given(i):
        return
    wordy = not columns.roles[i] and (
        one.has("notes?|comments?|remarks?|description")
        or not one.text
        or 2 * sum(map(bool, map(NUMBER.match, cells))) <= len(cells)
    )
    if not wordy and not columns.roles[i]:
        return
    spilt = re.compile(r"[0-9]{3}(\.[0-9]+)?" if wordy else "0[0-9]{2}")
    for line, before, cell in zip(columns.lines, columns.cells[i - 1], cells, strict=True):
        if cell and spilt.fullmatch(cell) and re.fullmatch("[1-9][0-9]{0,2}", before):
            raise columns.table.file.error(
                f"the comma in '{before},{cell}' could be part of one number; put the number "
                f"in quotes, or give {shown(columns.name(i))} a role in columns",
                line,
            )
