"""The field's own files, as their publishers have them."""

import numpy as np
import pytest

from te_gym import load_network, load_scenario, read_network, read_traffic
from te_gym.errors import DataWarning

from cases import MIRROR, needs_folder

pytestmark = [needs_folder, pytest.mark.filterwarnings("ignore::te_gym.errors.DataWarning")]


def sample(pattern):
    if not (found := sorted(MIRROR.glob(f"*/*/*/{pattern}"))):
        pytest.skip(f"the mirror has no {pattern}")
    return found if len(found) > 1 else found[0]


@pytest.mark.parametrize(
    ("pattern", "fill", "nodes", "links", "total"),
    [
        ("data/Abilene", None, 12, 30, 28 * 9_920_000 + 2 * 2_480_000),
        ("test/resources/abilene-topo.txt", None, 12, 30, 28 * 9_920_000 + 2 * 2_480_000),
        ("data/topologies/sndlib/abilene.xml", None, 12, 30, 28 * 9920 + 2 * 2480),
        ("topologies/abilene/t1.json", None, 12, 30, 28 * 9.92 + 2 * 2.48),
        ("data/topologies/abilene.dot", None, 12, 30, 30e9),
        ("data/2016*/Abilene.graph", None, 11, 28, 28 * 9_953_280),
        ("data/topologies/sndlib/geant.xml", 1, 22, 72, 72),
        ("mininet/topologies/*.xml", 1, 23, 74, 74),
        ("test/resources/rocketfuel-*", 1, 315, 1944, 1944),
        ("*/data/zoo_topologies/Brain.txt", 1, 161, 332, 332),
        ("*/data/zoo_topologies/Cogentco.gml", 1, 197, 486, 490),
        ("topologies/topology-zoo/Cogentco.graphml", 1, 197, 486, 490),
        ("CERNET/cernet.topo", 1, 14, 32, 32),
        ("topologies/B4.json", None, 12, 38, 38 * 5000),
    ],
)
def test_networks(pattern, fill, nodes, links, total):
    network = read_network(sample(pattern), capacity=fill)
    assert (network.num_nodes, network.num_links) == (nodes, links)
    assert network.capacity.sum() == pytest.approx(total)


def test_cogentco_is_the_same_in_gml_and_graphml():
    ours, theirs = read_network(sample("*/*/*/Cogentco.gml"), capacity=1), load_network("cogentco")
    for name in ("src", "dst", "capacity", "names"):
        np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))


def test_abilenes_first_matrices_agree_in_every_format():
    network = read_network(sample("test/resources/abilene-topo.txt"))
    original = np.asarray(read_traffic(sample("data/demands/abilene/X01-36"), network))
    np.testing.assert_allclose(original, np.asarray(load_scenario("abilene").traffic)[:36])
    lines = read_traffic(sample("data/AbileneTM"), network, unit="2.66666667 bit/s")
    np.testing.assert_allclose(np.asarray(lines)[:36], original)
    sndlib = read_traffic(sample("data/demands/sndlib/directed-abilene*"), network)
    np.testing.assert_allclose(sndlib, original[:2], atol=1e-3)


def test_yates_traffic_follows_its_hosts():
    network, path = (
        read_network(sample("data/topologies/abilene.dot")),
        sample("data/demands/actual/abilene.txt"),
    )
    named = read_traffic(path, network, nodes=sample("data/hosts/abilene.hosts"))
    np.testing.assert_array_equal(named, read_traffic(path, network))
    np.testing.assert_array_equal(named, np.loadtxt(path).reshape(36, 12, 12) * (1 - np.eye(12)))


def test_an_sndlib_file_with_no_demands_is_missing_data():
    network = read_network(sample("data/topologies/sndlib/geant.xml"), capacity="40G")
    with pytest.warns(DataWarning, match="1 empty matrices"):
        traffic = read_traffic(sample("data/demands/sndlib/directed-geant*"), network)
    assert (len(traffic), traffic[0][0, 1]) == (1, pytest.approx(26.503371))


def test_other_traffic():
    network = read_network(sample("data/2016*/Abilene.graph"))
    assert read_traffic(sample("data/2016*/*.demands"), network)[0][0, :3].tolist() == [
        0,
        300632,
        158179,
    ]
    pickles = read_traffic(folder := sample("traffic-matrices/real"), load_network("b4"))
    tenth = read_traffic(folder / "*_10_*", load_network("b4"))
    assert (len(pickles), pickles.gaps) == (36, ())
    np.testing.assert_array_equal(pickles[10], tenth[0])
    totem = read_traffic(
        sample("dataset/*/*/traffic-matrices") / "*01-01-0[01]*", load_network("geant")
    )
    assert (len(totem), totem.gaps, totem[0][11, 12]) == (6, (), 28093.7511)
