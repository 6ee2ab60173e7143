"""A random network and trace, written in random ordinary styles, read the same or are refused."""

import csv
import io
import random
import warnings
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from te_gym import read_network, read_traffic
from te_gym.errors import DataWarning, InputError

pytestmark = pytest.mark.filterwarnings("ignore::te_gym.errors.DataWarning")
NAMES = ["Zürich", "New York", "São Paulo", "Oslo", "GB", "r10", "Saint-Denis", "Mar del Plata"]
ENDS = [
    ("source", "target"),
    ("From", "To"),
    ("Site A", "Site B"),
    ("A-End", "Z-End"),
    ("src_node", "dst_node"),
    ("Origin PoP", "Destination PoP"),
]
UNITS = {"Mbps": 1e6, "Gbit/s": 1e9, "kbps": 1e3, "Gbps": 1e9, "Mbit/s": 1e6}
EXTRAS = {"Remarks": ["", "leased", "see ticket"], "cost (EUR)": [1200, 80], "km": [310, 45.5]}
START = datetime(2025, 12, 31, 23, 50)
CLOCKS = [
    str,
    lambda t: f"{t:%Y-%m-%dT%H:%M:%SZ}",
    lambda t: f"{t:%d.%m.%Y %H:%M:%S}",
    lambda t: f"{t:%m/%d/%Y %I:%M:%S %p}",
    lambda t: f"{t:%b %d %H:%M:%S}",
    lambda t: f"{t:%H:%M:%S}",
    lambda t: str(int(t.replace(tzinfo=UTC).timestamp())),
    lambda t: (
        t.replace(tzinfo=UTC)
        .astimezone(timezone(timedelta(hours=t.minute // 5 % 2)))
        .strftime("%a %b %d %Y %H:%M:%S GMT%z")
    ),
]


class Style:
    """How one file is written. Numbers are given in bit/s."""

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.delimiter, self.unit = draw.choice(",;\t|"), draw.choice(list(UNITS))
        self.unit_in = draw.choice(["heading", "title", "comment", "footer", "cells", "column"])
        self.marks = draw.choice([".", ".,", ",", ",."])  # of decimals, and of thousands
        self.case, self.ends = draw.choice([str, str.upper, str.lower]), draw.choice(ENDS)

    def number(self, bits):
        text = f"{bits / UNITS[self.unit]:,.6f}".rstrip("0").rstrip(".")
        text = text.translate({ord("."): self.marks[0], ord(","): self.marks[1:]})
        return f"{text} {self.unit}" if self.unit_in == "cells" else text

    def heading(self, name):
        return f"{name} ({self.unit})" if self.unit_in == "heading" else name

    def records(self, headings, rows):
        """The last column holds the amounts."""
        draw, total = self.draw, sum(row[-1] for row in rows)
        table = [[*map(self.case, headings[:-1]), self.case(self.heading(headings[-1]))]]
        table += [[*row[:-1], self.number(row[-1])] for row in rows]
        extras = dict(draw.sample(list(EXTRAS.items()), draw.randrange(3)))
        for name, values in (
            extras | ({"Unit": [self.unit]} if self.unit_in == "column" else {})
        ).items():
            for row in table:
                row.append(name if row is table[0] else draw.choice(values))
        order = draw.sample(range(len(table[0])), len(table[0]))
        table = [[row[i] for i in order] for row in table]
        if (place := order.index(len(headings) - 1)) and draw.random() < 0.3:
            table.append(["Total", *[""] * (place - 1), self.number(total)])
        return self.saved(table)

    def saved(self, table):
        draw, text = self.draw, io.StringIO()
        notes = {
            "title": [[f"Backbone figures in {self.unit}"], []],
            "comment": [[f"# unit: {self.unit}"]],
        }
        above = [["Weekly report"]] * draw.randrange(2) + notes.get(self.unit_in, [])
        below = [[], [f"All values in {self.unit}"]] * (self.unit_in == "footer")
        width = len(table[0]) * draw.randrange(2)  # a spreadsheet fills its rows up
        writer = csv.writer(text, delimiter=self.delimiter, quoting=draw.choice([0, 0, 1]))
        writer.writerows(row + [""] * (width - len(row)) for row in above + table + below)
        return text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))

    def traffic(self, names, matrices):
        draw, clock = self.draw, self.draw.choice(CLOCKS)
        pairs = [(a, b) for a in range(len(names)) for b in range(len(names)) if a != b]
        times = [START + timedelta(minutes=5 * t) for t in range(len(matrices))]
        layout, turned, late = (
            draw.choice(["long", "wide", "square"]),
            draw.random() < 0.5,
            draw.choice([1, 20]),
        )
        if layout == "long":
            rows = [
                [clock(time + timedelta(seconds=draw.randrange(late))), names[a], names[b], x[a, b]]
                for time, x in zip(times, matrices, strict=True)
                for a, b in draw.sample(pairs, len(pairs))
            ]
            when, what = (
                draw.choice(["time", "poll_time", "Timestamp"]),
                draw.choice(["Volume", "avg rate"]),
            )
            return self.records([when, *self.ends, what], rows)
        self.unit_in = "title" if self.unit_in == "column" else self.unit_in
        if layout == "wide":
            top = [
                f"{names[b]} <- {names[a]}" if turned else f"{names[a]}->{names[b]}"
                for a, b in pairs
            ]
            table = [["time", *map(self.heading, top)]]
            for time, x in zip(times, matrices, strict=True):
                table.append([clock(time), *(self.number(x[pair]) for pair in pairs)])
            return self.saved(table)
        table, summed = [], draw.randrange(2)
        for x in matrices.transpose(0, 2, 1) if turned else matrices:
            table.append(
                [
                    self.heading("to \\ from" if turned else "from \\ to"),
                    *names,
                    *["Total"] * summed,
                ]
            )
            for name, row in [*zip(names, x, strict=True), *[("Total", x.sum(axis=0))] * summed]:
                table.append([name, *map(self.number, [*row, *[row.sum()] * summed])])
        return self.saved(table)


def read_or_ask(read, style, *arguments):
    """The only fair refusals are of a mark or a comma that could mean two things."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", ".*set decimal")
            return read(*arguments), False
    except (InputError, DataWarning) as error:
        if "could be part of one number" in str(error):
            return None, True
        if "set decimal" not in str(error):
            raise
    return read(*arguments, decimal=style.marks[0]), True


def check(seed, path):
    draw, values = random.Random(seed), np.random.default_rng(seed)
    names = draw.sample(NAMES, draw.randint(3, 6))
    links = {
        (a, b): draw.choice([155e6, 622e6, 2.5e9, 1e10, 4e10])
        for a, b in zip(names, np.roll(names, 1).tolist(), strict=True)
    }
    style = Style(f"network {seed}")
    path.write_bytes(
        style.records(
            [*style.ends, draw.choice(["Capacity", "Link speed"])],
            [[*ends, x] for ends, x in links.items()],
        )
    )
    network, asked = read_or_ask(read_network, style, path)
    if network is None:
        return True
    rate, columns = network._bit_rate, (network.src, network.dst, network.capacity)
    found = {
        (network.names[a], network.names[b]): x * rate for a, b, x in zip(*columns, strict=True)
    }
    assert found == pytest.approx(links | {ends[::-1]: x for ends, x in links.items()})
    matrices = (
        values.integers(1, 30_000, (4, len(names), len(names))) * 1e5 * (1 - np.eye(len(names)))
    )
    style = Style(f"traffic {seed}")
    path.write_bytes(style.traffic(names, matrices))
    traffic, again = read_or_ask(read_traffic, style, path, network)
    if traffic is not None:
        order = [network.names.index(name) for name in names]
        np.testing.assert_allclose(np.asarray(traffic)[:, order][:, :, order] * rate, matrices)
        assert traffic.gaps == ()
    return asked or again


def test_random_styles_read_the_same_and_few_need_an_option(tmp_path):
    assert sum(check(seed, tmp_path / f"style {seed}") for seed in range(300)) < 90
