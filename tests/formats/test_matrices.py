import gzip
import io
import pickle
import tarfile
import tracemalloc
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import te_gym
from te_gym import _limits, read_traffic
from te_gym.errors import DataWarning, InputError

import writers

pytestmark = pytest.mark.filterwarnings("ignore::te_gym.errors.DataWarning")
each_format = pytest.mark.parametrize("write", writers.TRAFFIC, ids=lambda write: write.__name__)
GZIP = partial(gzip.compress, mtime=0)  # the same bytes for every test worker
MATRIX = np.array([[0, 1.5, 2000], [3, 0, 4], [5, 6, 0]])


def ring(names):
    nodes = np.arange(len(names))
    return te_gym.Network(
        [*nodes, *np.roll(nodes, 1)], [*np.roll(nodes, 1), *nodes], 9, names=names
    )


@pytest.fixture
def read(tmp_path):
    def from_files(*contents, names="ABC", **options):
        for old in tmp_path.glob("tm*"):
            old.unlink()
        for i, content in enumerate(contents):  # 9 comes before 10
            (tmp_path / f"tm{i + 9}").write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        return read_traffic(tmp_path, ring(list(names)), **options)

    return from_files


def saved(save, *arrays):
    save(stream := io.BytesIO(), *arrays)
    return stream.getvalue()


def at_times(*times):
    return "time;src;dst;volume\n" + "".join(f"{t};A;B;{i + 1}\n" for i, t in enumerate(times))


@each_format
@pytest.mark.parametrize("saving", writers.SAVINGS)
def test_random_traffic_reads_back_however_it_is_saved(write, saving, read):
    for seed in range(5):
        names = writers.random_links(seed)[0]
        matrices = writers.random_matrices(seed, len(names))
        traffic = read(*map(writers.SAVINGS[saving], write(names, matrices)), names=names)
        np.testing.assert_array_equal(traffic, matrices)
        assert (traffic.gaps, traffic.synthetic) == ((), False)


@pytest.mark.parametrize("write", [writers.square, writers.labelled, writers.long, writers.wide])
@pytest.mark.parametrize("title", ["", "Traffic, week 7\n;;;\n", "Traffic;;;\n"])
def test_a_european_spreadsheet_with_a_title(write, title, read):
    matrices = writers.random_matrices(0, 3)
    texts = [
        title + text.replace(",", ";").replace(".", ",") for text in write(list("ABC"), matrices)
    ]
    np.testing.assert_array_equal(read(*texts), matrices)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("A,B,C\n0,1.5,2000\n3,0,4\n5,6,0", "ABC"),
        ("A B C\nA - 1.5 2e3\nB 3 - 4\nC 5 6 -", "ABC"),
        ('from \\ to,a,b,c\nc,5,6,\na,,1.5,"2,000"\nb,3,,4', "ABC"),
        (",1,2,3\n1,0,1.5,2000\n2,3,0,4\n3,5,6,0", "123"),
        ("0,1,2\n0,1.5,2000\n3,0,4\n5,6,0", "012"),
        ("7;1,5;2.000\n3;7;4\n5;6;7", "ABC"),
        ("2024-01-01,0,1.5,2000,3,0,4,5,6,0", "ABC"),
        ("A,B,1.5\nA,C,2000\nB,A,3\nB,C,4\nC,A,5\nC,B,6", "ABC"),
        ("Demand,To,From\n1.5,2,1\n2000,3,1\n3,1,2\n4,3,2\n5,1,3\n6,2,3", "123"),
    ],
)
def test_spellings_of_one_matrix(text, names, read):
    np.testing.assert_array_equal(read(text, names=names), [MATRIX])


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y/%m/%d %H:%M",
        "%d.%m.%Y %H:%M",
        "%d/%m/%y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%d-%b-%Y %H:%M",
        "%B %d, %Y %H:%M",
        "%Y%m%d%H%M",
        "%Y-%m-%d-%H-%M",
        "%Y-%m-%d %H:%M:%S.%f+01:00",
    ],
)
def test_times_put_matrices_in_order_and_show_gaps(spelling, read):
    with pytest.warns(DataWarning, match="1 gaps"):
        traffic = read(
            at_times(*(f"{writers.time_of(step):{spelling}}" for step in (1, 0, 2, 9, 10)))
        )
    assert (np.asarray(traffic)[:, 0, 1].tolist(), traffic.gaps) == ([2, 1, 3, 4, 5], (3,))


def test_day_against_month_is_never_guessed(read):
    text = at_times("01/02/2024", "02/01/2024")
    with pytest.raises(InputError, match=r"line 2: the date '01/02/2024' is ambiguous"):
        read(text)
    assert [read(text, day_first=first)[0][0, 1] for first in (True, False)] == [2, 1]


def test_empty_matrices_and_lost_files_are_gaps_that_no_window_crosses(read, tmp_path):
    matrices = writers.random_matrices(0, 3, 12)
    matrices[3] = 0
    read(*writers.square(None, matrices))
    (tmp_path / "tm17").unlink()
    with pytest.warns(DataWarning) as met:
        traffic = read_traffic(tmp_path / "tm*", network := ring("ABC"))
    assert any("1 empty matrices" in str(one.message) and "tm12" in str(one.message) for one in met)
    np.testing.assert_array_equal(traffic, np.delete(matrices, [3, 8], axis=0))
    env = te_gym.envs.RangeRoutingEnv(te_gym.Scenario(network, traffic), split="all", history=2)
    assert list(env._rules.episodes.steps) == [2, 5, 6, 9]


def test_declared_units_become_those_of_the_capacities(tmp_path):
    (tmp_path / "net").write_text("src,dst,capacity (Gbit/s)\nA,B,10")
    network, path = te_gym.read_network(tmp_path / "net"), tmp_path / "tm"
    for text, unit in [
        ("src,dst,volume_mbps\nA,B,500", None),
        ("src,dst,volume\nA,B,62.5 MB/s", None),
        ("Traffic in Mbit/s\n,A,B\nA,0,500\nB,0,0", None),
        ("0 250 0 0", "2 Mbps"),
        ("0 0.5 0 0", None),
    ]:
        path.write_text(text)
        assert read_traffic(path, network, unit=unit)[0][0, 1] == pytest.approx(0.5)
    with pytest.warns(DataWarning, match="the network has none"):
        read_traffic(path, te_gym.Network([0], [1], 1), unit="Mbps")


def test_nodes_name_the_rows_of_a_smaller_matrix(read):
    assert read("0 1\n2 0", nodes=["C", "A"])[0].tolist() == [[0, 0, 2], [0, 0, 0], [1, 0, 0]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 2\n3 0 -4\n5 6 0", "line 2: a demand is '-4'"),
        ("0,1,2\n3,0,4\nnan,6,0", "line 3: a demand is 'nan'"),
        ("src,dst,volume\nA,B,1\nA,C,inf", "line 3: the demand is 'inf'"),
        ("src,dst,volume\nA,B,1\nA,C", "line 3: the demand is missing"),
        ("src,dst,volume\nA,B,1\nAa,C,1", "line 3: the network has no node 'Aa'; did you mean 'A'"),
        ("src,dst,volume\nA,B,1\nA,B,2", "line 3: .*is on line 2 too"),
        ('src,dst,volume\nA,B,"1,000"', "line 2: .*ambiguous"),
        ("src;dst;volume\nA;B;1,5\nA;C;2.5", "line 3: .*with ',' as decimal mark"),
        ("0 1 2\n3 0 4", "line 2: a matrix has 2 rows, but there are 3 nodes"),
        ("0 1 2 3 0 4 5 6 0\n0 1 2 3", "line 2: expected 9 values, and found 4"),
        ("0 1\n2 0", "line 1: 2 values, but a matrix for 3 nodes"),
        ("0,1,2\n3,0,\n5,6,0", "line 2: expected 3 values"),
        ("1,2\n0,1,2\n3,0,4\n5,6,0", "line 1: 2 values"),
        (",A,B\nA,0,1\nB,1,0", "line 1: the columns name 2 different nodes"),
        (",A,B,D\nA,0,1,1\nB,1,0,1\nD,1,1,0", "line 1: the network has no node 'D'"),
        (",A,B,C\nA,0,1,1\nB,1,0,1\nB,1,1,0", "line 4: 'B' .*has a row already"),
        (at_times("2024-01-01", "soon"), "line 3: 'soon' is not a time"),
        (at_times("2024-01-01", "2024/01/01"), "line 3: .*also that of"),
        (at_times("13/01/2024", "01/13/2024"), "line 3: .*not a time like the others"),
        ("0 0 0 0 0 0 0 0 0", "no demand"),
        (saved(np.save, np.ones((3, 3, 5))), r"shape \(3, 3, 5\)"),
        (saved(np.save, -MATRIX), "matrix 0, row 0, column 1 is -1.5"),
        (saved(np.save, MATRIX)[:-8], "cut short"),
        (saved(np.save, MATRIX.astype(object)), "holds object"),
        (GZIP(b"0 1 2 3 0 4 5 6 0")[:-9], "damaged or cut short"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_bad_traffic_is_one_line_with_its_place(text, cause, read):
    with pytest.raises(InputError, match=rf"^\S*tm9.*{cause}.*$"):
        read(text)


def tarred(*members):
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as archive:
        for name, content in members:
            (info := tarfile.TarInfo(name)).size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return stream.getvalue()


def zipped(*members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return stream.getvalue()


BINARY = [
    saved(np.save, np.asfortranarray([MATRIX, 2 * MATRIX], ">f4")),
    saved(np.savez_compressed, MATRIX, 2 * MATRIX),
    saved(
        lambda stream: np.savez(
            stream,
            traffic=[MATRIX[::-1, ::-1], 2 * MATRIX[::-1, ::-1]],
            nodes=list("CBA"),
            time=[0, 1],
        )
    ),
    GZIP(writers.flat(None, np.array([MATRIX, 2 * MATRIX]))[0].encode()),
    *(pickle.dumps(np.array([MATRIX, 2 * MATRIX], "f2", order="FC"[n % 2]), n) for n in range(6)),
    *(
        pack(
            ("d/10", saved(np.save, 2 * MATRIX)),
            ("d/README", b"x"),
            ("d/9", saved(np.save, MATRIX)),
        )
        for pack in (tarred, zipped)
    ),
]


@pytest.mark.parametrize("content", BINARY, ids=range(len(BINARY)))
def test_arrays_and_archives(content, read):
    np.testing.assert_array_equal(read(content), [MATRIX, 2 * MATRIX])


@pytest.mark.parametrize("number", range(len(writers.TRAFFIC) + len(BINARY)))
def test_a_mutated_file_gives_traffic_or_our_own_error(number, read):
    texts = [
        write(list("ABC"), writers.random_matrices(0, 3))[0].encode() for write in writers.TRAFFIC
    ]
    random, content, refused = np.random.default_rng(0), (texts + BINARY)[number], 200
    for _ in range(200):
        with suppress(InputError):
            assert np.asarray(read(writers.mutated(content, random))).min() >= 0
            refused -= 1
    assert refused > 50


@pytest.mark.parametrize("protocol", [2, 5])
def test_a_pickle_runs_nothing(protocol, read, tmp_path):
    class Touch:
        def __reduce__(self):
            return Path.touch, (tmp_path / "touched",)

    for value in (Touch(), np.array([Touch()]), [MATRIX]):
        with pytest.raises(InputError, match="not one plain NumPy array"):
            read(pickle.dumps(value, protocol))
    assert not (tmp_path / "touched").exists()


@pytest.mark.parametrize("pack", [tarred, zipped])
def test_an_archive_writes_nothing(pack, tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    (inner / "tm").write_bytes(pack(("../out", saved(np.save, MATRIX))))
    np.testing.assert_array_equal(read_traffic("tm", ring("ABC")), [MATRIX])
    assert set(tmp_path.rglob("*")) == {inner, inner / "tm"}


def peak_memory(job):
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_limits_are_met_before_memory_is_spent(read, tmp_path):
    def refused(content, cause, names="ABC"):
        with pytest.raises(InputError, match=cause):
            read(content, names=names)

    zeros, nested = bytes(80 * 2**20), b"0"
    for _ in range(4):
        nested = GZIP(nested)
    many = "time,src,dst,volume\n" + "".join(f"{t},0,1,1\n" for t in range(2000))
    for case in [
        (GZIP(zeros, 1), "unpacks to over 200 times"),
        (zipped(("tm", zeros)), "unpacks to over 200 times"),
        (nested, "limit of 3 archives"),
        (many, "limit of 1,073,741,824 demands", [str(node) for node in range(1000)]),
    ]:
        assert peak_memory(lambda case=case: refused(*case)) < 20 * 2**20
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(_limits.TRAFFIC_BYTES + 1)
    with pytest.raises(InputError, match="bytes in a file"):
        read_traffic(tmp_path / "sparse", ring("ABC"))
    with pytest.raises(InputError, match="limit of 64,000,000 paths"):
        te_gym.Scenario(ring(range(600)), np.ones((1, 600, 600)), k=256)


@pytest.mark.parametrize("write", [writers.flat, writers.long])
def test_memory_grows_in_step_with_the_file(write, read):
    texts = [write(writers.NAMES, writers.random_matrices(0, 8, steps))[0] for steps in (50, 500)]
    small, large = (
        peak_memory(lambda text=text: read(text, names=writers.NAMES)) for text in texts
    )
    assert large < 11 * small


def test_tunnels(tmp_path):
    (path := tmp_path / "tunnels.txt").write_text("0 1:0-2-1,0-1\r\n2 0:2-0\r\n")
    assert te_gym.read_paths(path, ring("012")) == {(0, 1): [[0, 2, 1], [0, 1]], (2, 0): [[2, 0]]}
    for text, cause in [
        ("0 1:0-1\n0 2:0-2", "line 2: 0-2 is not a path"),
        ("0 1:0-7-1", "no node '7'"),
    ]:
        path.write_text(text)
        with pytest.raises(InputError, match=cause):
            te_gym.read_paths(path, ring("0123"))


@pytest.mark.parametrize(
    "text",
    [
        "0,1,2,3,0,4,5,6,0\n#N/A,1,2,3,0,4,5,6,0\n",
        "0 1 2 3 0 4 5 6 0\n#DIV/0! 1 2 3 0 4 5 6 0\n",
        "volume,source,target\n1,A,B\n#REF!,B,C\n",
    ],
)
def test_a_spreadsheets_error_is_not_taken_for_a_comment(text, read):
    with pytest.raises(InputError, match=r"line [23]: .*'#.*not a number"):
        read(text)


def test_a_column_for_each_pair_may_have_the_time_anywhere_and_nothing_else(read):
    traffic = np.asarray(read("A->B,Time,C->A\n7,2,8\n5,1,6\n"))
    assert (traffic[:, 0, 1].tolist(), traffic[:, 2, 0].tolist()) == ([5, 7], [6, 8])
    for other in ("Remarks", "A->D"):
        with pytest.raises(InputError, match=f"line 1: the column '{other}' is neither"):
            read(f"time,A->B,C->A,{other}\n1,5,6,7\n")


@pytest.mark.parametrize("text", [",,\n,,\n", '"# a note"\n', "sep=;\n"])
def test_a_table_with_no_values_is_refused(text, read):
    with pytest.raises(InputError, match="no values"):
        read(text)
