"""What the flashes of one plateau share, against the textbook's analysis of variance."""

import numpy as np
import pytest
from scipy import stats

from labsol_daq.analysis.coefficients.plateaus import Scatter, find_plateaus, temperature_bands

PLATEAUS = np.repeat(np.arange(5), 3)
X = 10.0 * PLATEAUS
DESIGN, SHARED = np.column_stack([np.ones(15), X]), np.eye(5)[PLATEAUS]
SLOPE = np.linalg.pinv(DESIGN)[1]
OWN, COMMON = np.random.default_rng(1).normal(size=15), np.array([1, -2, 0.5, 2, -1.5])[PLATEAUS]


def of_a_line(x, y):
    return stats.t.ppf(0.975, len(x) - 2) * stats.linregress(x, y).stderr


def width(y, size=1.0, shared=SHARED, **more):
    return Scatter.of(DESIGN, y, np.full(15, size), shared).half_width(SLOPE, **more)


@pytest.mark.parametrize("size", [1.0, 3.0])
def test_with_a_shared_error_the_interval_is_that_of_the_plateaus_means(size):
    y = 0.1 * OWN + COMMON
    expected = of_a_line(X[::3], y.reshape(5, 3).mean(axis=1))
    assert width(y, size) == pytest.approx(expected)
    assert width(y, size, fewest_degrees=9) == pytest.approx(
        expected * stats.t.ppf(0.975, 9) / stats.t.ppf(0.975, 3)
    )


@pytest.mark.parametrize("size", [1.0, 3.0])
def test_with_none_it_is_that_of_all_the_points(size):
    y = OWN - OWN.reshape(5, 3).mean(axis=1)[PLATEAUS] + 0.01 * COMMON
    assert width(y, size) == pytest.approx(of_a_line(X, y))
    assert width(y + COMMON, size, SHARED[:, :0]) == pytest.approx(of_a_line(X, y + COMMON))


def test_a_difference_within_one_plateau_does_not_feel_what_it_shares():
    y = OWN + 2 * COMMON
    scatter = Scatter.of(DESIGN, y, np.full(15, 2.0), SHARED)
    assert scatter.within == pytest.approx(y.reshape(5, 3).var(axis=1, ddof=1).mean() / 4)
    difference = np.eye(15)[0] - np.eye(15)[1]
    independent = stats.t.ppf(0.975, 13) * scatter.standard_error(difference)
    assert scatter.half_width(difference) == pytest.approx(independent)


def test_plateaus_and_ramps():
    assert list(find_plateaus(np.array([35, 25, 26.5, 36.5, 24.9]))) == [1, 0, 0, 1, 0]
    assert list(find_plateaus(np.array([25, 25.1, 26.5, 26.6, 28.5, 30]))) == [0, 0, 1, 1, 2, 3]
    assert find_plateaus(np.arange(25, 29, 0.5)) is None
    assert list(temperature_bands(np.array([26.9, 25, 27.1, 29, 35]))) == [0, 0, 1, 1, 2]


def test_a_result_that_feels_both_errors_has_both():
    y, difference = 0.5 * OWN + COMMON, 0.01 * (np.eye(15)[0] - np.eye(15)[1])
    scatter = Scatter.of(DESIGN, y, np.ones(15), SHARED)
    own = stats.t.ppf(0.975, 13) * np.sqrt(scatter.within) * np.linalg.norm(difference)
    assert scatter.half_width(SLOPE + difference) == pytest.approx(np.hypot(width(y), own))


def test_points_of_unequal_scatter_are_weighted():
    sizes = 1 + X / 10
    weights = np.linalg.pinv(DESIGN / sizes[:, None])[1] / sizes
    _, covariance = np.polyfit(X, OWN, 1, w=1 / sizes, cov=True)
    found = Scatter.of(DESIGN, OWN, sizes, SHARED[:, :0]).standard_error(weights)
    assert found == pytest.approx(np.sqrt(covariance[0, 0]))
