import pickle

import numpy as np
import pytest

import te_gym
from te_gym import traffic
from te_gym.errors import InputError

from cases import diamond, random_scenario

GIVEN = {"src": [0, 0, 1], "dst": [3, 3, 2], "volume": [[1, 2, 4], [8, 0, 1]], "qos": [1, 3, 2]}


def test_a_users_flows_sum_to_matrices_and_scale():
    flows = pickle.loads(pickle.dumps(2 * traffic.Flows(diamond().network, **GIVEN)))
    assert (flows.volume(1).tolist(), flows.synthetic) == ([16, 0, 2], False)
    assert (flows[0][0, 3], flows[0][1, 2], flows[0].sum()) == (6, 8, 14)
    assert not isinstance(traffic.redistribute(flows, 0.5), traffic.Flows)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"src": [0, 0, 4]}, r"src\[2\] is 4; .* from 0 to 3"),
        ({"dst": [3, 0, 2]}, "flow 1 starts and ends at one site"),
        ({"qos": [0, 1, 2]}, r"qos\[0\] is 0; .* from 1 to 3"),
        ({"qos": [1, 1.5, 2]}, r"qos\[1\] is 1.5"),
        ({"qos": [1]}, r"qos has shape \(1,\); expected \(3,\)"),
        ({"volume": [1, np.nan, 1]}, "NaN"),
        ({"volume": []}, "volume has shape"),
    ],
)
def test_bad_flows_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        traffic.Flows(diamond().network, **GIVEN | change)


def test_synthetic_flows_follow_their_laws():
    network = te_gym.load_network("sndlib/germany50")
    flows = traffic.endpoint_flows(network, endpoints=20_000, flows=200_000, total=7.0)
    first, second = flows.volume(0), flows.volume(1)
    assert (len(first), first.sum()) == pytest.approx((200_000, 7), rel=0.03)
    assert np.sort(first)[-20_000:].sum() / first.sum() == pytest.approx(0.764, abs=0.01)
    assert np.log(first / second).std() == pytest.approx(0.5 * 2**0.5, rel=0.02)
    assert np.bincount(flows.qos)[1:] / 200_000 == pytest.approx([0.15, 0.45, 0.4], abs=0.01)
    senders, one = np.unique(flows.endpoint, return_index=True)
    assert (flows.src == flows.src[one][np.searchsorted(senders, flows.endpoint)]).all()
    at_site = np.bincount(flows.src[one])
    assert at_site.sum() == pytest.approx(20_000, abs=10)
    # A Weibull law of shape k has (ln 4 / ln (4 / 3)) ** (1 / k) between its quartiles.
    assert np.divide(*np.quantile(at_site, [0.75, 0.25])) == pytest.approx(13.7, rel=0.1)


def test_no_flow_passes_its_limit_or_joins_sites_that_cannot_meet():
    flows = traffic.endpoint_flows(diamond().network, total=1000, mix=(0, 1, 0))
    assert flows.volume(0).max() == 10.5 / 2
    assert (flows.src < flows.dst).all()
    assert set(flows.qos) == {2}


def test_matrices_cut_into_flows_keep_their_sums_and_splits():
    scenario = random_scenario(0)
    flows = traffic.into_flows(scenario.traffic, 500)
    np.testing.assert_allclose(np.asarray(flows), np.asarray(scenario.traffic))
    assert (len(flows.src), flows.synthetic) == (500, True)
    seen = te_gym.Scenario(scenario.network, flows).without_test().traffic
    with pytest.raises(InputError, match="from 0 to 7, not 8"):
        seen.volume(8)
