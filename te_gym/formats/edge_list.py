"""A table with a row for each link."""

import re

from te_gym.formats.raw_network import RawNetwork
from te_gym.formats.table import Table
from te_gym.formats.text import File

_COLUMNS = {
    "capacity": "capacity cap bandwidth bw speed rate c",
    "weight": "weight weights metric cost igp ospf w",
}


def read_network(file: File) -> RawNetwork:
    """With no header, the columns are source, destination, capacity and weight."""
    table = Table(file)
    raw = RawNetwork(file, european=table.european)
    if header := table.header(_COLUMNS):
        raw.unit = header.units.get("capacity")
        places = [header.columns.get(role) for role in ("src", "dst", "capacity", "weight")]
        for line, cells in table.below(header):
            raw.add_link(line, *(None if place is None else cells[place] for place in places))
        return raw
    width = 0
    for line, cells in table.rows():
        if len(cells) == 1 and not width:  # a title
            continue
        if not width and not (
            2 <= len(cells) <= 4 and all(re.match("[-+.0-9]", cell) for cell in cells[2:])
        ):
            raise file.error(
                "not a known network format; a table needs the headings source, destination "
                "and capacity",
                line,
            )
        if len(cells) != (width := width or len(cells)):
            raise file.error(f"expected {width} values, and found {len(cells)}", line)
        raw.add_link(line, *cells)
    return raw
