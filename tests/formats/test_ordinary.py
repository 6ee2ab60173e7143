"""Files as operators export and type them: those in `ordinary`, and others of their kinds."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest

from te_gym import read_network, read_traffic
from te_gym.errors import DataWarning, InputError
from te_gym.traffic import Flows

FOLDER = Path(__file__).with_name("ordinary")
NETWORK = read_network(FOLDER / "links.csv")
LONG, LINKS = "time,source,destination,volume", "source,target,capacity"
SQUARE = "Alta,Bodo,Cork\nAlta,0,0,0\nBodo,1,0,0\nCork,0,2,0\n"
FORWARD, TURNED = [{"BA": 1, "CB": 2}], [{"AB": 1, "BC": 2}]
HALF_AND_TWO = [{"AB": 0.5, "BC": 2}]
IN_TURN = [{"AB": 1}, {"AB": 2}, {"AB": 3}, {"AB": 4}]
POLLS = [{"AB": 1 + t, "BC": 2 + t, "CA": 3 + t} for t in (0, 3, 6)]
FULL = [{"AB": 1, "AC": 2, "BA": 3, "BC": 4, "CA": 5, "CB": 6}]


def both_ways(**links):
    links = {
        ends: value if isinstance(value, tuple) else (value, 1) for ends, value in links.items()
    }
    return links | {ends[::-1]: value for ends, value in links.items()}


TWO = both_ways(AB=10, BC=40)
WEIGHED = both_ways(AB=(10, 30), BC=(40, 20))
UNEVEN = {"AB": (10, 1), "BA": (1, 1), "BC": (40, 1), "CB": (4, 1)}


def at_times(*times, heading=LONG):
    return f"{heading}\n" + "".join(f"{t},Alta,Bodo,{i + 1}\n" for i, t in enumerate(times))


def polled(*times):
    pairs = ["Alta,Bodo", "Bodo,Cork", "Cork,Alta"] * 3
    return f"{LONG}\n" + "".join(f"{t},{pairs[i]},{i + 1}\n" for i, t in enumerate(times))


@pytest.fixture
def path_of(tmp_path):
    def found(text):
        if "\n" not in text:
            (path,) = FOLDER.glob(f"{text}*")
            return path
        (tmp_path / "file").write_text(text, "utf-8")
        return tmp_path / "file"

    return found


def heard(read, *arguments, **options):
    with warnings.catch_warnings(record=True) as met:
        warnings.simplefilter("always")
        value = read(*arguments, **options)
    return value, "\n".join(
        str(one.message) for one in met if "names no nodes" not in str(one.message)
    )


def demands(traffic):
    return [
        {"ABC"[a] + "ABC"[b]: pytest.approx(matrix[a, b]) for a, b in np.argwhere(matrix)}
        for matrix in traffic
    ]


def links(network):
    columns = zip(network.src, network.dst, network.capacity, network.weight, strict=True)
    return {"ABC"[a] + "ABC"[b]: (room, weight) for a, b, room, weight in columns}


def cases(names, rows):
    return pytest.mark.parametrize(
        names, rows, ids=[f"{i} {row[0][:30]!r}" for i, row in enumerate(rows)]
    )


@cases(
    ("text", "expected", "warning"),
    [
        ("t01", POLLS, "same poll.* 9 times make 3 matrices"),
        (
            polled(*(1772442000 + s for s in (1, 3, 4, 302, 303, 305, 599, 601, 602))),
            POLLS,
            "same poll",
        ),
        (
            polled("23:50", "23:50", "23:51", "23:55", "23:56", "23:56", "00:00", "00:00", "00:01"),
            POLLS,
            "same poll",
        ),
        (polled("09:00:01", "09:00:03", "09:00:04"), POLLS[:1], "same poll"),
        (polled(*range(6)), [{pair: i + 1} for i, pair in enumerate(["AB", "BC", "CA"] * 2)], ""),
        *((name, HALF_AND_TWO, "") for name in ("t02", "t03", "t04", "t05")),
        (
            "source,destination,volume,UoM\nAlta,Bodo,500,Mbit/s\nBodo,Cork,2000,Mbit/s\n",
            HALF_AND_TWO,
            "",
        ),
        ("source,destination,volume\n,,Mbps\nAlta,Bodo,500\nBodo,Cork,2000\n", HALF_AND_TWO, ""),
        (
            "source,destination,volume\nAlta,Bodo,500\nBodo,Cork,2000\nAll values in Mbit/s\n",
            HALF_AND_TWO,
            "",
        ),
        ("SOURCE,DESTINATION,VOLUMEMBPS\nAlta,Bodo,500\nBodo,Cork,2000\n", HALF_AND_TWO, ""),
        ("src,dst,avg_mbit_per_s\nAlta,Bodo,500\nBodo,Cork,2000\n", HALF_AND_TWO, ""),
        ("src,dst,traffic (GB/day)\nAlta,Bodo,5400\nBodo,Cork,21600\n", HALF_AND_TWO, ""),
        ("# unit: megabits per second\n0 500 0 0 0 2000 0 0 0\n", HALF_AND_TWO, ""),
        ("Mbps,Alta,Bodo,Cork\nAlta,0,500,0\nBodo,0,0,2000\nCork,0,0,0\n", HALF_AND_TWO, ""),
        (
            "GB backbone\nsrc,dst,volume\nAlta,Bodo,0.5\nBodo,Cork,2\n",
            HALF_AND_TWO,
            "left out 'GB backbone'",
        ),
        ("t06", [{"AB": 1.5, "BC": 2.5}, {"AB": 3.5, "BC": 4.5}], "line 1: .*headings"),
        (",0,1,2,3,4,5,6,7,8\n0,0,1,0,0,0,2,0,0,0\n", TURNED, "headings"),
        ("V1 V2 V3 V4 V5 V6 V7 V8 V9\n0 1 0 0 0 2 0 0 0\n", TURNED, "headings"),
        ("0,1,2\n0,1,0\n0,0,2\n0,0,0\n", TURNED, "headings"),
        (",0,1,2\n0,0,1,0\n1,0,0,2\n2,0,0,0\n", TURNED, "headings"),
        ("0,1,2\n3,0,4\n5,6,0\n", FULL, ""),
        ("t08", [{"AB": 1}, {"BC": 2}, {"CA": 3}], ""),
        (
            at_times(*(f"2026-03-02 09:0{t}" for t in range(4)), heading="Zeit,from,to,load"),
            IN_TURN,
            "",
        ),
        (
            at_times(
                "2026-03-02,22",
                "2026-03-02,23",
                "2026-03-03,0",
                "2026-03-03,1",
                heading="date,hour,from,to,load",
            ),
            IN_TURN,
            "",
        ),
        (
            at_times(
                "2025,12,30",
                "2025,12,31",
                "2026,1,1",
                "2026,1,2",
                heading="year,month,day,from,to,load",
            ),
            IN_TURN,
            "",
        ),
        (at_times("1,0", "1,1", "2,0", "2,1", heading="day,slot,from,to,load"), IN_TURN, ""),
        (
            at_times(
                *(f"2026-03-02 09:0{t},2026-03-02 09:0{t + 1}" for t in range(4)),
                heading="start,end,from,to,load",
            ),
            IN_TURN,
            "left out the column 'end'",
        ),
        *((name, IN_TURN, "") for name in ("t09", "t10", "t11", "t12")),
        (
            at_times(
                "2026-11-01 01:30 EDT",
                "2026-11-01 01:45 EDT",
                "2026-11-01 01:00 EST",
                "2026-11-01 01:15 EST",
            ),
            IN_TURN,
            "",
        ),
        (
            at_times(
                "2026-10-25 02:30,CEST",
                "2026-10-25 02:45,CEST",
                "2026-10-25 02:00,CET",
                "2026-10-25 02:15,CET",
                heading="time,zone,from,to,load",
            ),
            IN_TURN,
            "",
        ),
        (
            at_times(
                "2026-10-25 02:30 UTC+2",
                "2026-10-25 02:45 UTC+2",
                "2026-10-25 02:00 UTC+1",
                "2026-10-25 02:15 UTC+1",
            ),
            IN_TURN,
            "",
        ),
        (
            at_times(
                "2026-10-25 02:30", "2026-10-25 02:45", "2026-10-25 02:00", "2026-10-25 02:15"
            ),
            IN_TURN,
            "line 4: the clocks",
        ),
        (at_times("11:50 PM", "11:55 PM", "12:00 AM", "12:05 AM"), IN_TURN, ""),
        (at_times("00:05", "00:00", "23:55", "23:50"), IN_TURN[::-1], ""),
        (at_times("Thu 23:50", "Thu 23:55", "Fri 00:00", "Fri 00:05"), IN_TURN, ""),
        (at_times("Wed", "Thu", "Fri", "Sat"), IN_TURN, ""),
        (at_times("Feb 28 23:50", "Feb 28 23:55", "Mar 1 00:00", "Mar 1 00:05"), IN_TURN, ""),
        (at_times("31/12 23:50", "31/12 23:55", "01/01 00:00", "01/01 00:05"), IN_TURN, ""),
        (at_times("Nov", "Dec", "Jan", "Feb"), IN_TURN, ""),
        *(
            (at_times(*times.split()), IN_TURN, "line 4: .*start again")
            for times in ("22 23 0 1", "51 52 1 2", "2350 2355 0000 0005")
        ),
        (
            at_times(*(f"2026-10-25 02:{minute}" for minute in ("00", "30", "00", "30"))),
            IN_TURN,
            "line 4: the clocks",
        ),
        (at_times("00:00", "08:00", "16:00", "00:00"), IN_TURN, ""),
        ("# unit: M\nsrc,dst,volume\nAlta,Bodo,500\nBodo,Cork,2000\n", HALF_AND_TWO, ""),
        *((f"{corner},{SQUARE}", TURNED, "") for corner in ("Rx \\ Tx", "D/S")),
        (f"# one row to a site\n,{SQUARE}", FORWARD, "left out"),
        (at_times(1, 2, 3, 4, heading="t,s,d,volume"), IN_TURN, ""),
        (polled("09:00:00", "09:00:10", "09:00:20"), [{"AB": 1}, {"BC": 2}, {"CA": 3}], ""),
        ("# the 100 Gbps core\nsrc,dst,volume\nAlta,Bodo,1\n", IN_TURN[:1], "left out"),
        ("src,dst,volume,priority\nAlta,Bodo,1,5\nBodo,Cork,2,1\n", TURNED, "'priority'"),
        ("t13", [{"AB": 1, "CA": 2}, {"AB": 3, "CA": 4}], ""),
        ("Bodo \u2190 Alta,to Cork from Bodo\n1,2\n", TURNED, ""),
        (
            "from Alta to Bodo,\"('Bodo', 'Cork')\",Total,Remarks\n1,2,3,fine\n",
            TURNED,
            "column 'Remarks'",
        ),
        ("t14", TURNED, ""),
        *(
            (f"{corner},{SQUARE}", TURNED, "")
            for corner in ("destination", "dst/src", "from \u2192 to \u2193")
        ),
        *(
            (f"{corner},{SQUARE}", FORWARD, "")
            for corner in ("source", "From/To", "from \u2192 to", "node")
        ),
        *(
            (f"{title}\n,{SQUARE}", TURNED, "")
            for title in ("# rows are destinations", "Columns: source", ",From")
        ),
        (f"Rows add up to the site's load\n,{SQUARE}", FORWARD, "left out .Rows add up"),
        ("# from column to row\n0 0 0\n1 0 0\n0 2 0\n", TURNED, ""),
        ("t16", FULL, ""),
        (
            "source,destination,volume\nAlta,Bodo,1\nSubtotal,,1\nBodo,Cork,2\nSubtotal,,2\nTotal,,3\n",
            TURNED,
            "",
        ),
        ("time,Alta->Bodo\n1,1\n2,2\n3,3\n4,4\nTotal,10\nAverage,2.5\n", IN_TURN, "'Average 2.5'"),
        ("t17", [{"AB": 0.5, "BC": 2}, {"AB": 0.6, "BC": 2.1}], ""),
        ("Alta->Bodo [Mbit/s],Bodo_Cork_gbps\n500,2\n", HALF_AND_TWO, ""),
        ("t18", IN_TURN[:2], ""),
        (
            "time,src,dst,volume (GB),packets\n1772442000,Alta,Bodo,37.5,7\n"
            "1772442300,Alta,Bodo,75,9\n",
            IN_TURN[:2],
            "'packets'",
        ),
        (
            "# 3 March 2026\n0 2 0 0 0 0 0 0 0\n# 2 March 2026\n0 1 0 0 0 0 0 0 0\n",
            IN_TURN[:2],
            "put in order",
        ),
        (
            "| src | dst | volume |\n|---|---|---|\n| Alta | Bodo | 1 |\n| Bodo | Cork | 2 |\n",
            TURNED,
            "",
        ),
    ],
)
def test_traffic(text, expected, warning, path_of):
    traffic, said = heard(read_traffic, path_of(text), NETWORK)
    assert (demands(traffic), traffic.gaps) == (expected, ())
    assert re.search(warning, said) if warning else not said


@cases(
    ("text", "cause", "option", "expected"),
    [
        (
            "t07",
            "could be a matrix, or rows of source",
            {"columns": {"rows": "source"}},
            [{"AB": 1, "AC": 5, "BA": 1, "BC": 7, "CA": 2}],
        ),
        (
            "t15",
            "line 3: the comma in '1,240'",
            {"columns": {"note": "ignore"}},
            [{"AB": 0.91, "BC": 0.001}],
        ),
        (
            "von,nach,Menge\nAlta,Bodo,1\nBodo,Cork,2\n",
            "line 1",
            {"columns": {"von": "source", "nach": "destination", 3: "volume"}},
            TURNED,
        ),
        ("Bodo,Alta,1\nCork,Bodo,2\nBodo,Alta,1,7\n", "line 3: expected 3 values", None, None),
        (
            "src,dst,volume,direction\nAlta,Bodo,1,in\nBodo,Cork,2,out\n",
            "'direction' gives a direction",
            {"columns": {"direction": "ignore"}},
            TURNED,
        ),
        (
            "src,dst,in (Gbps),out (Gbps)\nAlta,Bodo,7,1\nBodo,Cork,7,2\n",
            "columns",
            {"columns": {"out (Gbps)": "volume", "in (Gbps)": "ignore"}},
            TURNED,
        ),
        (
            "src,dst,volume,reverse volume\nAlta,Bodo,1,7\nBodo,Cork,2,7\n",
            "a second volume",
            {"columns": {4: "ignore"}},
            TURNED,
        ),
        (
            "src,dst,volume,updated\nAlta,Bodo,1,2026-03-02\nBodo,Cork,2,2026-03-03\n",
            "'updated' could be the time",
            {"columns": {"updated": "time"}},
            [{"AB": 1}, {"BC": 2}],
        ),
        (
            at_times(1, 2, 3, 4, heading="n,src,dst,volume"),
            "if 'n' is the time",
            {"columns": {"n": "time"}},
            IN_TURN,
        ),
        (
            "Traffic in 100 Mbps\nsrc,dst,volume\nAlta,Bodo,5\nBodo,Cork,20\n",
            "line 1: .*set unit",
            {"unit": "100 Mbps"},
            HALF_AND_TWO,
        ),
        (
            "# in thousands\nsrc,dst,volume\nAlta,Bodo,1\nBodo,Cork,2\n",
            "line 1: .*set unit",
            {"unit": "Gbps"},
            TURNED,
        ),
        (
            "# in Mbps\nsrc,dst,volume (Gbps)\nAlta,Bodo,1\nBodo,Cork,2\n",
            "two units",
            {"unit": "Gbps"},
            TURNED,
        ),
        (
            "# capacities are in Mbps\nsrc,dst,volume\nAlta,Bodo,1\nBodo,Cork,2\n",
            "set unit",
            {"unit": "Gbps"},
            TURNED,
        ),
        ("SRC,DST,VOLUME (GB/S)\nAlta,Bodo,1\nBodo,Cork,2\n", "set unit", {"unit": "Gb/s"}, TURNED),
        ("src,dst,volume (pps)\nAlta,Bodo,1\nBodo,Cork,2\n", "set unit", {"unit": "Gb/s"}, TURNED),
        (
            "src,dst,bytes\nAlta,Bodo,37.5e9\nBodo,Cork,75e9\n",
            "counts, and no times",
            {"unit": "bytes/5min"},
            TURNED,
        ),
        (f"Transposed\n,{SQUARE}", "which way", {"columns": {"rows": "destination"}}, TURNED),
        (f"kam \\ odkud,{SQUARE}", "which way", {"columns": {1: "destination"}}, TURNED),
        ("# in Mo/s\nsrc,dst,volume\nAlta,Bodo,1\n", "set unit", {"unit": "Gbps"}, IN_TURN[:1]),
        (at_times("09:00", "09:05", "09:05"), "line 4: .*on line 3 too", None, None),
        ("Alta<->Bodo,Bodo<->Cork\n1,2\n", "both directions", None, None),
        (
            ",Alta,Bodo,Cork,Total\nAlta,0,1,2,3\nBodo,3,0,4,8\nCork,5,6,0,11\n",
            "line 3: the total '8'",
            None,
            None,
        ),
        (f",{SQUARE}Total,1,3,0\n", "line 5: the total '3'", None, None),
        (
            at_times("2026-10-25 02:30 CLST", "2026-10-25 02:00 CLT"),
            "line 3: the time zone",
            None,
            None,
        ),
        (at_times("2026-03-02 23:55", "00:00"), "line 3: some times have a date", None, None),
        (
            "src,dst,volume\nAlta,Bodo,1\nFigures for the evening\nBodo,Cork,2\n",
            "line 3: .*among the rows",
            None,
            None,
        ),
    ],
)
def test_traffic_that_is_refused(text, cause, option, expected, path_of):
    with pytest.raises(InputError, match=cause):
        heard(read_traffic, path_of(text), NETWORK)
    if option:
        assert demands(heard(read_traffic, path_of(text), NETWORK, **option)[0]) == expected


@cases(
    ("text", "expected", "warning"),
    [
        ("n01", UNEVEN, ""),
        (
            "a,b,capacity_ab (Gbps),capacity_ba (Mbps)\nAlta,Bodo,10,1000\nBodo,Cork,40,4000\n",
            UNEVEN,
            "",
        ),
        ("from,to,Speed A->Z,Speed Z->A\nAlta,Bodo,10,1\nBodo,Cork,40,4\n", UNEVEN, ""),
        (f"{LINKS},metric,reverse metric\nAlta,Bodo,10,3,4\n", {"AB": (10, 3), "BA": (10, 4)}, ""),
        ("n02", WEIGHED, ""),
        *(
            (f"{LINKS},{name}\nAlta,Bodo,10,30\nBodo,Cork,40,20\n", WEIGHED, "")
            for name in ("OSPF cost", "isis_l2_metric", "Admin Weight")
        ),
        (
            '{"links": [{"source": "A", "target": "B", "capacity_gbps": 10, "isis_metric": 3}]}\n',
            both_ways(AB=(10, 3)),
            "",
        ),
        ("n03", TWO, r"left out the column 'cost \(EUR/month\)'"),
        *(
            (f"{LINKS},{name}\nAlta,Bodo,10,1200\nBodo,Cork,40,3400\n", TWO, "left out")
            for name in ("monthly cost", "cost_usd", "Cost ($)", "used bandwidth", "km")
        ),
        (f"{LINKS},cost\nAlta,Bodo,10,$1200\nBodo,Cork,40,$3400\n", TWO, "left out"),
        ("n04", both_ways(AB=10, BC=40, AC=100), "column 'circuit'"),
        (f"#,{LINKS}\n#1,Alta,Bodo,10\n#2,Bodo,Cork,40\n", TWO, "column '#'"),
        (f"{LINKS}\n#1,#2,10\n#2,#3,40\n", TWO, ""),
        (f"{LINKS}\nAlta,Bodo,10\n#Alta,Cork,5\nBodo,Cork,40\n", TWO, r"'#Alta Cork 5' \(line 3\)"),
        ("src\tdst\tcap\nAlta\tBodo\t10.000\nBodo\tCork\t40.000\n", TWO, "read as a decimal"),
        (f"{LINKS}\nAlta,Bodo,1.125\nBodo,Cork,40\n", both_ways(AB=1.125, BC=40), ""),
        ("n06", both_ways(AB=10, BC=80), "lines 3 and 4"),
        ("n07", both_ways(AB=10), "listed again"),
        ("graph { A--B [cap=10]; B--A [cap=10]; B--C [cap=40]; C--B [cap=40] }\n", TWO, "last"),
        (f"# directed links\n{LINKS}\nAlta,Bodo,10\n", {"AB": (10, 1)}, ""),
        (f"id,{LINKS}\nC-1,Alta,Bodo,10\n#A7,Bodo,Cork,40\n#C-2,Alta,Cork,1\n", TWO, "'#C-2"),
        ("to_node\tfrom_node capacity p\n1\t2 10 .004\n2\t3 40 .004\n", TWO, "column 'p'"),
        ("Site A     Site B  Speed\nAlta Nord  Bodo    10\nBodo       Cork    40\n", TWO, ""),
        (f"{LINKS}\nAlta,Bodo,10\nBodo,Cork,40\nTOTAL,2 links,50\n,,50\n", TWO, ""),
        (f"{LINKS},Cost (PLN)\nAlta,Bodo,10,7\nBodo,Cork,40,8\n", TWO, "left out"),
        ("src_id,src_name,dst_id,dst_name,bw\n9,A,8,B,10\n8,B,7,C,40\n", TWO, "'src_id'"),
        ("n09", both_ways(AB=10, BC=40, AC=100), ""),
        ("n10", TWO, "column 'Remarks'"),
        ("n11", both_ways(AB=1e10, BC=4e10), ""),
        ("n12", TWO, ""),
        ("n13", TWO, ""),
        *(
            (f"{ends},Port speed\nAlta,Bodo,10\nBodo,Cork,40\n", TWO, "")
            for ends in (
                "PoP 1,PoP 2",
                "Local device,Remote device",
                "Headend,Tailend",
                "from_city,to_city",
                "End A,End B",
            )
        ),
        ("Site A,Site B,10\nSite B,Site C,40\n", TWO, ""),
        ("u,v,c\nAlta,Bodo,10\nBodo,Cork,40\n", TWO, ""),
        ("0,1,2\nAlta,Bodo,10\nBodo,Cork,40\n", TWO, ""),
        (",0,1,2\n0,Alta,Bodo,10\n1,Bodo,Cork,40\n", TWO, ""),
        (
            "Links from site to site\nfrom to capacity\nAlta Bodo 10\nBodo Cork 40\n(2 rows)\n",
            TWO,
            r"'Links from.*'\(2 rows\)'",
        ),
        (f"{LINKS},unit\nAlta,Bodo,10,Gbps\nBodo,Cork,400,Mbps\n", both_ways(AB=1e10, BC=4e8), ""),
        (
            f"{LINKS}\nAlta,Bodo,10\nBodo,Cork,40\nGenerated by NetBox, 2 March\n",
            TWO,
            "'Generated by",
        ),
    ],
)
def test_networks(text, expected, warning, path_of):
    network, said = heard(read_network, path_of(text))
    assert links(network) == expected
    assert re.search(warning, said) if warning else not said


@cases(
    ("text", "cause", "option", "expected"),
    [
        (
            "n05",
            "line 2: .*'10.000' is ambiguous",
            {"decimal": ","},
            both_ways(AB=10_000, BC=2500, AC=622),
        ),
        (f"{LINKS}\nAlta,Bodo,10.000\nBodo,Cork,40\n", "ambiguous", {"decimal": "."}, TWO),
        (f"{LINKS}\nAlta,Bodo,10\nBodo by Sea,Alta\n", "no capacity", None, None),
        ("from,to\nKilo,Lima\n", "1 of 1 links have no capacity", None, None),
        ("n08", "no capacity", {"capacity": 1}, both_ways(AB=1, BC=1)),
        (
            "von,nach\nAlta,Bodo\nBodo,Cork\n",
            "a link or headings",
            {"capacity": 1, "columns": {"von": "source", "nach": "destination"}},
            both_ways(AB=1, BC=1),
        ),
        (
            "von,nach,Mbit\nAlta,Bodo,10\nBodo,Cork,40\n",
            "roles in columns",
            {"columns": {1: "source", 2: "destination"}},
            TWO,
        ),
        (
            f"{LINKS},spare capacity\nAlta,Bodo,10,1\nBodo,Cork,40,4\n",
            "a second capacity",
            {"columns": {"spare capacity": "ignore"}},
            TWO,
        ),
        (
            f"{LINKS},uplink (Gbps)\nAlta,Bodo,10,1\nBodo,Cork,40,4\n",
            "a second capacity",
            {"columns": {"uplink": "reverse-capacity"}, "unit": "Gbps"},
            UNEVEN,
        ),
        (
            f"{LINKS},oneway\nAlta,Bodo,10,no\nBodo,Cork,40,yes\n",
            "a direction",
            {"columns": {"oneway": "ignore"}},
            TWO,
        ),
        (f"{LINKS},date\nAlta,Bodo,10,2025\nAlta,Bodo,40,2026\n", "several times", None, None),
        (f"{LINKS},weight\nAlta,Bodo,10,000\nBodo,Cork,40,000\n", "line 2: the comma", None, None),
        (f"{LINKS}\nAlta,Bodo,10\nBodo,Cork,40\nTotal,,60\n", "line 4: the total '60'", None, None),
        ("3 3\n0 1 10\n1 2 40\n", "line 1: .*counts 3 nodes and 3 links", None, None),
    ],
)
def test_networks_that_are_refused(text, cause, option, expected, path_of):
    with pytest.raises(InputError, match=cause):
        heard(read_network, path_of(text))
    if option:
        assert links(heard(read_network, path_of(text), **option)[0]) == expected


def test_a_title_gives_the_networks_unit_and_sndlibs_demands_add_up(path_of):
    network = read_network(path_of(f"Capacities in Mbit/s\n{LINKS}\nAlta,Bodo,10\nBodo,Cork,40\n"))
    assert demands(read_traffic(path_of("t02"), network)) == [{"AB": 500, "BC": 2000}]
    both = path_of("sndlib")
    assert demands(read_traffic(both, read_network(both))) == [{"AB": 5}]


def test_roles_and_headings_that_do_not_exist_are_named(path_of):
    for columns, cause in [
        ({"Speed": "capacty"}, "did you mean 'capacity'"),
        ({"Sped": "capacity"}, "'Sped', which is not one of 'A-End'"),
        ({"Speed": "source", "A-End": "source"}, "both look like the source"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_network(path_of("n11"), columns=columns)


def test_files_whose_names_hold_dates_are_put_in_order(tmp_path):
    for i, day in enumerate(["30.01.2026", "31.01.2026", "01.02.2026", "02.02.2026"]):
        (tmp_path / f"tm {day}.csv").write_text(f"src,dst,volume,note\nAlta,Bodo,{i + 1},\n")
    traffic, said = heard(read_traffic, tmp_path, NETWORK)
    assert (demands(traffic), said.count("'note'"), "put in order" in said) == (IN_TURN, 1, True)


def test_flows_are_told_apart_by_id_or_by_their_turn(path_of):
    rows = ["1,Alta,Bodo,5,1,x", "1,Alta,Bodo,6,1,y", "1,Bodo,Cork,7,3,z", "2,Alta,Bodo,8,1,y"]
    named = read_traffic(path_of("\n".join([f"{LONG},class,flow", *rows])), NETWORK)
    with pytest.warns(DataWarning, match="'owner'"):
        in_turn = read_traffic(path_of("\n".join([f"{LONG},QoS,owner", *rows])), NETWORK)
    for flows, later in ((named, [0, 8, 0]), (in_turn, [8, 0, 0])):
        assert isinstance(flows, Flows)
        assert [list(x) for x in (flows.src, flows.dst, flows.qos)] == [
            [0, 0, 1],
            [1, 1, 2],
            [1, 1, 3],
        ]
        assert [flows.volume(t).tolist() for t in (0, 1)] == [[5, 6, 7], later]
        assert (demands(flows), flows.synthetic) == ([{"AB": 11, "BC": 7}, {"AB": 8}], False)
    with pytest.raises(InputError, match="line 3: the class is '4'"):
        read_traffic(path_of("src,dst,volume,class\nAlta,Bodo,1,1\nAlta,Bodo,1,4\n"), NETWORK)
