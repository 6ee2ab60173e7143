"""Workbooks, Parquet, .mat and DataFrames, each written by its usual library."""

import io
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from te_gym import read_network, read_traffic
from te_gym.errors import DataWarning, InputError, MissingExtraError
from te_gym.formats import sheets

import writers

pytestmark = pytest.mark.filterwarnings("ignore::te_gym.errors.DataWarning")
NAMES = ["Alta", "Bodo", "Évry"]
LINKS = pd.DataFrame(
    {"Site A": NAMES, "Site B": np.roll(NAMES, 1), "Capacity (Gbps)": [2.125, 40, 10]}
)
NETWORK = read_network(LINKS)
MATRICES = writers.random_matrices(0, 3, 4) / 2
LONG = pd.DataFrame(
    [
        (writers.time_of(t), *demand)
        for t, matrix in enumerate(MATRICES)
        for demand in writers.demands(NAMES, matrix)
    ],
    columns=["time", "source", "destination", "volume"],
)
FIRST = LONG[LONG.time == LONG.time[0]]
WIDE = LONG.assign(pair=LONG.source + "->" + LONG.destination).pivot(
    index="time", columns="pair", values="volume"
)
FRAMES = {
    "long": (LONG, MATRICES),
    "shuffled": (LONG.sample(frac=1, random_state=0), MATRICES),
    "zoned": (LONG.assign(time=LONG.time.dt.tz_localize("Europe/Oslo")), MATRICES),
    "indexed": (LONG.set_index(["time", "source", "destination"]), MATRICES),
    "wide": (WIDE, MATRICES),
    "square": (pd.DataFrame(MATRICES[0], NAMES, NAMES), MATRICES[:1]),
    "turned": (FIRST.pivot(index="destination", columns="source", values="volume"), MATRICES[:1]),
    "flat": (pd.DataFrame(MATRICES.reshape(4, 9)), MATRICES),
    "bare": (pd.DataFrame(MATRICES[0]), MATRICES[:1]),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_a_frame_reads_the_same_as_itself_and_in_each_format(kind, tmp_path):
    pytest.importorskip("pyarrow")
    frame, expected = FRAMES[kind]
    frame.to_csv(tmp_path / "a.csv")
    frame.to_parquet(tmp_path / "a.parquet")
    if kind != "zoned":  # Excel has no time zones
        frame.to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1, merge_cells=False)
    for source in [frame, *tmp_path.iterdir()]:
        np.testing.assert_array_equal(read_traffic(source, NETWORK), expected, err_msg=str(source))


@pytest.mark.parametrize("levels", [["source", "destination"], ["destination", "source"]])
def test_a_frame_with_two_levels_of_headings(levels):
    frame = LONG.pivot(index="time", columns=levels, values="volume")
    np.testing.assert_array_equal(read_traffic(frame, NETWORK), MATRICES)


def test_one_workbook_holds_the_links_and_the_traffic(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "plan.xlsx") as book:
        pd.DataFrame({"site": NAMES, "lat": 1.5, "lon": 2}).to_excel(book, sheet_name="Sites")
        LINKS.to_excel(book, sheet_name="Links", index=False)
        for t, matrix in enumerate(MATRICES):
            pd.DataFrame(matrix, NAMES, NAMES).to_excel(book, sheet_name=f"Hour {t}")
    with pytest.warns(DataWarning, match="left out the sheets 'Sites', 'Hour 0'"):
        network = read_network(path, decimal=",")
    assert sorted(network.capacity[network.src < network.dst]) == [2.125, 10, 40]
    np.testing.assert_array_equal(read_traffic(path, network), MATRICES)
    with pd.ExcelWriter(path, mode="a") as book:
        pd.DataFrame(MATRICES[0] + 1, NAMES, NAMES).to_excel(book, sheet_name="Distance")
    with pytest.raises(InputError, match=r"name one, like .*plan\.xlsx:Hour 0"):
        read_traffic(path, network)
    np.testing.assert_array_equal(read_traffic(f"{path}:Hour 2", network), MATRICES[2:3])
    np.testing.assert_array_equal(read_traffic(f"{path}:hour*", network), MATRICES)
    with pytest.raises(InputError, match="it has no 'Hours', only 'Sites'"):
        read_traffic(f"{path}:Hours", network)


def test_a_cells_format_gives_its_unit_and_a_formula_is_not_worked_out(tmp_path):
    book = openpyxl.Workbook()
    for row in (["from", "to", "load"], ["Alta", "Bodo", 500]):
        book.active.append(row)
    book.active["C2"].number_format = '#,##0 "Mbit/s"'
    book.save(path := tmp_path / "a.xlsx")
    assert read_traffic(path, NETWORK)[0][0, 1] == 0.5
    book.active.append(["Bodo", "Alta", "=C2*2"])
    book.save(path)
    with pytest.raises(InputError, match=r"a\.xlsx:Sheet, row 3: the demand is missing"):
        read_traffic(path, NETWORK)


def test_a_workbooks_entities_are_not_expanded(tmp_path):
    LINKS.to_excel(stream := io.BytesIO(), index=False)
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile(tmp_path / "a.xlsx", "w") as new:
        for name in old.namelist():
            declared = b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'
            new.writestr(name, old.read(name).replace(b"<worksheet", declared))
    with pytest.raises(InputError, match="workbook is damaged"):
        read_network(tmp_path / "a.xlsx")


def test_parquet_names_its_extra(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(b"PAR1\0PAR1")
    monkeypatch.setattr(sheets, "find_spec", lambda _: None)
    with pytest.raises(MissingExtraError, match=r"te-gym\[parquet\]"):
        read_network(tmp_path / "a")


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"TM": MATRICES}, MATRICES),
        ({"TM": MATRICES.transpose(1, 2, 0), "about": {"year": 2026}}, MATRICES),
        ({"TM": MATRICES[:3].transpose(1, 2, 0)}, MATRICES[:3]),
        ({"TM": MATRICES[:3]}, MATRICES[:3]),
        ({"X": MATRICES.reshape(4, 9).T[:, ::-1], "time": [4, 3, 2, 1]}, MATRICES),
        ({"tm_mbps": scipy.sparse.csc_array(MATRICES[0])}, MATRICES[:1] / 1000),
        ({"d": MATRICES[0], "unit": "Mbit/s"}, MATRICES[:1] / 1000),
        ({"d": MATRICES[0, ::-1, ::-1], "nodes": np.array(NAMES[::-1], object)}, MATRICES[:1]),
        ({"tm10": MATRICES[1], "tm9": MATRICES[0]}, MATRICES[:2]),
    ],
)
def test_matlab_traffic(variables, expected, packed, tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", variables, do_compression=packed)
    np.testing.assert_allclose(read_traffic(tmp_path / "a.mat", NETWORK), expected)


def test_one_mat_file_holds_a_network_and_its_traffic(tmp_path):
    capacity, path = np.array([[0, 1, 0], [2, 0, 3], [0, 4, 0]]), tmp_path / "a.mat"
    scipy.io.savemat(path, {"C": capacity, "E": [[1, 2, 5], [2, 3, 6]], "D": MATRICES[0]})
    for read in (read_network, lambda path: read_traffic(path, NETWORK)):
        with pytest.raises(InputError, match=r"name one, like .*a\.mat:C"):
            read(path)
    assert read_network(f"{path}:C").capacity.tolist() == [1, 2, 3, 4]
    assert read_network(f"{path}:E").capacity.tolist() == [5, 5, 6, 6]
    np.testing.assert_array_equal(read_traffic(f"{path}:D", NETWORK), MATRICES[:1])
    path.write_bytes(path.read_bytes().replace(b"MATLAB 5.0", b"MATLAB 7.3"))
    with pytest.raises(InputError, match="-v7"):
        read_network(path)


@pytest.mark.parametrize("kind", ["xlsx", "parquet", "mat"])
def test_a_mutated_file_gives_traffic_or_our_own_error(kind, tmp_path):
    pytest.importorskip("pyarrow")
    stream, random, refused = io.BytesIO(), np.random.default_rng(0), 60
    if kind == "mat":
        scipy.io.savemat(stream, {"TM": MATRICES, "nodes": np.array(NAMES, object)})
    else:
        (LONG.to_excel if kind == "xlsx" else LONG.to_parquet)(stream)
    for _ in range(refused):
        (tmp_path / "a").write_bytes(writers.mutated(stream.getvalue(), random))
        with suppress(InputError):
            assert np.asarray(read_traffic(tmp_path / "a", NETWORK)).min() >= 0
            refused -= 1
    assert refused > 20
