import numpy as np
import pytest

from te_gym.errors import InputError
from te_gym.simulation import fast_ssp


def exact(volumes, allocation):
    sums = np.zeros(1)
    for volume in volumes:
        sums = np.append(sums, sums + volume)
    return sums[sums <= allocation].max()


@pytest.mark.parametrize("epsilon", [0.5, 0.1, 0.02])
@pytest.mark.parametrize("sigma", [0.1, 1, 2.5])
def test_it_meets_its_error_bounds_against_exact_subset_sum(sigma, epsilon):
    random = np.random.default_rng(0)
    for _ in range(150):
        volumes = random.lognormal(0, sigma, random.integers(1, 14))
        allocation = random.uniform(0, 1.1) * volumes.sum()
        taken = fast_ssp(volumes, allocation, epsilon)
        total = volumes[taken].sum()
        assert total <= allocation
        assert exact(volumes, allocation) - total <= volumes[~taken].min(initial=np.inf)
        assert allocation - total < volumes[~taken].min(initial=np.inf)
        assert total >= exact(volumes, (1 - epsilon) * allocation) - epsilon * allocation


@pytest.mark.parametrize(
    ("volumes", "allocation", "count", "total"),
    [
        ([], 5, 0, 0),
        ([7], 5, 0, 0),
        ([7, 2], 5, 1, 2),
        ([1, 2], 0, 0, 0),
        ([3] * 10, 10, 3, 9),
        ([0.1] * 1000, 30, 300, 30),
        ([6, 5, 5], 10, 2, 10),  # largest first would stop at 6
        ([4, 0, 6], 10, 3, 10),
    ],
)
def test_edge_cases(volumes, allocation, count, total):
    taken = fast_ssp(volumes, allocation)
    assert (taken.sum(), np.array(volumes)[taken].sum()) == pytest.approx((count, total))


def test_many_small_flows_fill_an_allocation_in_any_unit():
    volumes = np.random.default_rng(0).lognormal(0, 2, 50_000)
    taken = fast_ssp(volumes, volumes.sum() / 3)
    assert volumes[taken].sum() == pytest.approx(volumes.sum() / 3, rel=1e-6)
    assert (fast_ssp(volumes * 2.0**-70, volumes.sum() / 3 * 2.0**-70) == taken).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([-1], 1), "not negative"),
        (([[1]], 1), "a list"),
        (([1], -1), "allocation"),
        (([1], 1, 0), "0.01"),
    ],
)
def test_bad_input_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        fast_ssp(*arguments)
