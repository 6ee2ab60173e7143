from contextlib import suppress

import networkx as nx
import numpy as np
import pytest

from te_gym import read_network
from te_gym.errors import InputError

import writers

pytestmark = pytest.mark.filterwarnings("ignore::te_gym.errors.DataWarning")
each_format = pytest.mark.parametrize("write", writers.NETWORKS, ids=lambda write: write.__name__)


@pytest.fixture
def read(tmp_path):
    def from_text(content, **options):
        (tmp_path / "net").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_network(tmp_path / "net", **options)

    return from_text


def links_of(network):
    names, columns = network.names, (network.src, network.dst, network.capacity, network.weight)
    return {
        (names[a], names[b]): (room, weight) for a, b, room, weight in zip(*columns, strict=True)
    }


@each_format
@pytest.mark.parametrize("saving", writers.SAVINGS)
def test_random_networks_read_back_however_they_are_saved(write, saving, read):
    for seed in range(8):
        names, links = writers.random_links(seed)
        network = read(writers.SAVINGS[saving](write(names, links)))
        names = list(map(str, range(len(names)))) if write is writers.cfr_rl else names
        expected = {}
        for a, b, room, weight in writers.named(names, writers.both_ways(links)):
            before = expected.get((a, b), (0, weight))
            expected[a, b] = before[0] + room, min(before[1], weight)
        assert links_of(network) == expected
        assert list(network.names) == names or "edge_list" in write.__name__


@each_format
def test_a_mutated_file_gives_a_network_or_our_own_error(write, read):
    random, content, refused = (
        np.random.default_rng(0),
        write(*writers.random_links(1)).encode(),
        300,
    )
    for _ in range(300):
        with suppress(InputError):
            assert np.isfinite(read(writers.mutated(content, random)).capacity).all()
            refused -= 1
    assert refused > 50


@each_format
@pytest.mark.parametrize("bad", ["-5", "NaN", "1e999"])
def test_a_bad_capacity_is_named_with_its_line(write, bad, read):
    text = write(["a", "b", "c"], [(0, 1, 4, 1), (1, 2, 777, 1)]).replace("777", bad)
    line = (
        text[: text.index(bad)].count("\n") + 1 - 3 * (write is writers.node_link)
    )  # its object's
    with pytest.raises(InputError, match=f"net, line {line}: the capacity is"):
        read(text)


@each_format
def test_a_file_that_is_cut_short_is_refused(write, read):
    text = write(*writers.random_links(0)).rstrip()
    with pytest.raises(InputError, match=r"net, line \d+: "):
        read(text[: text.rindex("\t")] if write is writers.cfr_rl else text[:-1])


@pytest.mark.parametrize(
    "text",
    [
        "src,dst,cap\nA,B,10G\nB,C,2.5 Gbit/s",
        "FROM;TO;Bandwidth\nA;B;10Gbps\n;;\nB;C;2,5 Gb/s\n",
        "Backbone, as of May\n\nNode A,Node B,Link Capacity,note\nA,B,1e10,x\nB,C,312.5 MB/s,\n",
        'sep=,\n"Source","Destination","Capacity (bit/s)"\nA,B,"10,000,000,000"\nB,C,2500000000',
        "source_id\ttarget_id\tcapacity_bps\nA\tB\t10 000 000 000\nB\tC\t2.500.000.000,0\n",
        "# u v capacity\nA  B  10GbE\nB  C  2500M",
        "A|B|10G\nB|C|2.5G",
        'graph { A -- B [capacity=10G] /* -- */ B -- C [capacity="2.5Gbps"] }',
        "src,dst,capacity\nA,B,4G\nB,C,2.5G\nA,B,6G\nC,C,1G",
    ],
)
def test_spellings_of_one_network(text, read):
    expected = {("A", "B"): (1e10, 1), ("B", "C"): (2.5e9, 1)}
    assert links_of(read(text)) == expected | {ends[::-1]: expected[ends] for ends in expected}


@pytest.mark.parametrize(
    ("text", "cause", "option", "capacities"),
    [
        (
            'src,dst,cap\nA,B,"1,000"',
            "line 2: .*'1,000' is ambiguous",
            {"decimal": "."},
            [1000] * 2,
        ),
        ("src;dst;cap\nA;B;1.000", "line 2: .*'1.000' is ambiguous", {"decimal": ","}, [1000] * 2),
        ("A,B,1\nB,A,2\nB,C,3", "line 3: .*has no reverse", {"directed": True}, [1, 2, 3]),
        ("src,dst\nA,B", "line 2: 1 of 1 links have no capacity", {"capacity": "1G"}, [1e9] * 2),
        ("src,dst,cap\nA,B,4\nB,C,", "line 3: 1 of 2 links", {"capacity": "median"}, [4] * 4),
        (
            "src,dst,cap (Gbps)\nA,B,\nB,C,500M",
            "line 2",
            {"capacity": "1T"},
            [1000, 1000, 0.5, 0.5],
        ),
        ("Rome,+IT1 Pisa,+IT2 2.5", "no capacity", {"capacity": "inverse-weight"}, [400]),
        (
            "src,dst,cap\nA,B,1G\nB,C,100",
            "line 3: .*has no unit",
            {"unit": "Mbps"},
            [1000, 1000, 100, 100],
        ),
    ],
)
def test_what_a_file_leaves_open_needs_an_option(text, cause, option, capacities, read):
    with pytest.raises(InputError, match=cause):
        read(text)
    assert read(text, **option).capacity.tolist() == capacities


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not text"),
        ("src,dst,cap\nA,B,2,5", "line 2: 4 values under 3 headings"),
        ("src,dst,cap\nA,B,1\na,C,1", "line 3: 'a' and 'A' differ in case"),
        ("src,dst,cap,bandwidth\nA,B,1,1", "both look like the capacity column"),
        ("src,dst,cap (km)\nA,B,1", "is not a rate"),
        ("eins,zwei,drei\nA,B,1", "line 1: not a known network format"),
        (
            '{"nodes": [0, 1], "links": [\n{"source": 0, "target": 2}]}',
            "line 2: .*'2', which is not",
        ),
        ('{"links": [{"source": 0, "source": 1}]}', "'source' is given twice"),
        ('{"links": ' + "[" * 10**5, "limit of 32 brackets"),
        ("graph [" + "a [" * 10**5, "limit of 32 brackets"),
        ("<a>" * 10**5, "limit of 32 elements"),
        ("Node_num: 999999999 Edge_num: 1", "limit of 4,000 nodes"),
        ("".join(f"{i},{i + 1},1\n" for i in range(4000)), "limit of 4,000 nodes"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><graphml>&b;</graphml>', "entities are not expanded"),
        ('<!DOCTYPE a SYSTEM "other.dtd"><graphml>&b;</graphml>', "entities are not expanded"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_are_named(text, cause, read):
    with pytest.raises(InputError, match=f"net.*{cause}"):
        read(text)


def test_ids_written_with_a_point_keep_their_order(read):
    text = '{"nodes": [{"id": 1.0}, {"id": 0.0}], "links": [{"source": 0, "target": 1.0}]}'
    assert read(text, capacity=1).names == ("0", "1")


def test_networkx_graphs_and_what_networkx_writes(tmp_path):
    graph = nx.MultiGraph(
        [(2, 0, {"capacity": 3}), (0, 2, {"capacity": 4}), (0, 1, {"capacity": 1})]
    )
    nx.write_graphml(graph, tmp_path / "a")
    nx.write_gml(graph, tmp_path / "b")
    expected = {("0", "1"): (1, 1), ("1", "0"): (1, 1), ("0", "2"): (7, 1), ("2", "0"): (7, 1)}
    for source in (graph, tmp_path / "a", tmp_path / "b"):
        assert links_of(read_network(source)) == expected
    assert read_network(graph).names == ("0", "1", "2")


@pytest.mark.parametrize("slip", ["Oslo.", "\N{FULLWIDTH LATIN CAPITAL LETTER O}slo"])
def test_a_slip_in_a_name_makes_no_new_node(slip, read):
    with pytest.raises(InputError, match=r"line 3: .* and 'Oslo' differ in form alone"):
        read(f"source,target,capacity\nOslo,Bern,1\n{slip},Rome,1\n")
