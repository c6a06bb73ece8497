"""Expected values come from scipy's smoothing spline and from known curves."""

import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

from benchmarks import reference_fits
from drp_pipeline.errors import Unavailable
from drp_pipeline.fitting.spline import MAX_FREEDOM, fit_smoothing_spline

READ_AT = np.linspace(1.5, 14.5, 27)


def truth(terms):
    return 1 + 1.5 * (1 - np.exp(-terms / 3))


def sample(count, noise, seed=0):
    random = np.random.default_rng(seed)
    terms = np.linspace(1, 15, count) + random.uniform(-4, 4, count) / count
    return terms, truth(terms) + random.normal(0, noise, count)


@pytest.mark.parametrize("penalty", [0.01, 1, 100])
def test_at_a_fixed_penalty_it_is_scipys_spline_with_tied_rows_as_weights(penalty):
    terms, values = sample(30, 0.2)
    counts = np.resize([1, 3, 2], 30)
    fitted = fit_smoothing_spline(np.repeat(terms, counts), np.repeat(values, counts), penalty=penalty)
    expected = make_smoothing_spline(terms, values, w=counts, lam=penalty)
    assert fitted.at(READ_AT) == pytest.approx(expected(READ_AT), abs=1e-8)
    leverages = [make_smoothing_spline(terms, unit, w=counts, lam=penalty)(terms) @ unit for unit in np.eye(30)]
    assert fitted.parameters["effective_df"] == pytest.approx(sum(leverages), abs=1e-7)


def test_thinning_the_knots_moves_the_curve_by_under_a_tenth_of_a_basis_point():
    terms, values = sample(300, 0.2)
    fitted = fit_smoothing_spline(terms, values)
    full = make_smoothing_spline(terms, values, lam=fitted.parameters["penalty"])
    assert fitted.at(READ_AT) == pytest.approx(full(READ_AT), abs=1e-3)


def test_it_recovers_a_known_curve_to_within_half_the_noise():
    fitted = fit_smoothing_spline(*sample(400, 0.1))
    assert fitted.at(READ_AT) == pytest.approx(truth(READ_AT), abs=0.05)
    assert 3 < fitted.parameters["effective_df"] < MAX_FREEDOM


@pytest.mark.parametrize("count", [8, 30, 200])
def test_cross_validation_agrees_with_an_independent_search(count):
    rows = np.random.default_rng(1).integers(count, size=2 * count)
    terms, values = (column[rows] for column in sample(count, 0.15))
    fitted, (curve, sse) = fit_smoothing_spline(terms, values), reference_fits.smoothing_spline(terms, values)
    beyond = np.linspace(0, 25, 26)
    assert fitted.at(beyond) == pytest.approx(curve(beyond), abs=1e-5)
    assert fitted.sse == pytest.approx(sse, rel=1e-5)


def test_it_follows_its_tangent_beyond_the_data():
    terms, values = sample(30, 0.1)
    fitted, inside = fit_smoothing_spline(terms, values, penalty=1), make_smoothing_spline(terms, values, lam=1)
    for end, beyond in ((terms[0], 0.0), (terms[-1], 30.0)):
        assert fitted.at(np.array([beyond])) == pytest.approx(inside(end) + inside(end, 1) * (beyond - end), abs=1e-8)


def test_near_ties_give_the_curve_that_ties_give():
    terms, values = sample(20, 0.2)
    values = np.concatenate([values, sample(20, 0.2, seed=1)[1]])
    tied, near = (fit_smoothing_spline(np.concatenate([terms, terms + gap]), values) for gap in (0, 1e-10))
    assert near.at(READ_AT) == pytest.approx(tied.at(READ_AT), abs=1e-6)


def test_a_small_sample_is_never_interpolated_even_when_its_rows_repeat():
    for seed in range(30):
        terms, values = sample(9, 0.3, seed)
        assert fit_smoothing_spline(np.tile(terms, 3), np.tile(values, 3)).parameters["effective_df"] <= 3


def test_a_negative_penalty_is_refused():
    with pytest.raises(Unavailable, match="penalty"):
        fit_smoothing_spline(*sample(20, 0.1), penalty=-1)
