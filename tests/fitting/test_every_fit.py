"""What every fit promises, whatever it is given."""

import numpy as np
import pytest

from drp_pipeline.errors import Unavailable
from drp_pipeline.fitting.nelson_siegel import fit_nelson_siegel, fit_nelson_siegel_by_group, fit_svensson
from drp_pipeline.fitting.par import fit_discount_curve
from drp_pipeline.fitting.spline import fit_smoothing_spline


def by_group(terms, yields):
    return fit_nelson_siegel_by_group(terms, yields, np.where(terms % 1 < 0.5, "A", "B"), "A")


def to_prices(terms, yields):
    return fit_discount_curve(terms, np.full(len(terms), 5.0), np.full(len(terms), 2), yields)


pytestmark = [
    pytest.mark.parametrize("fit", [fit_nelson_siegel, fit_svensson, by_group, fit_smoothing_spline, to_prices]),
    pytest.mark.filterwarnings("error"),
]


def test_the_order_of_the_rows_changes_nothing(fit):
    random = np.random.default_rng(0)
    terms = random.uniform(1, 12, 50).round(1)
    yields = 4 + np.log(terms) + random.normal(0, 0.3, 50)
    rows = random.integers(50, size=50)
    shuffled = random.permutation(rows)
    assert fit(terms[rows], yields[rows]) == fit(terms[shuffled], yields[shuffled])


def test_equal_yields_give_a_flat_curve(fit):
    fitted = fit(np.linspace(1, 12, 30), np.full(30, 5.0))
    assert fitted.at(np.array([1, 5.3, 10])) == pytest.approx(5, abs=1e-8)


@pytest.mark.parametrize("terms", [[], [3], [1, 2, 3, 4] * 10, 5 + 1e-9 * np.arange(20)])
def test_too_few_distinct_terms_are_refused(fit, terms):
    with pytest.raises(Unavailable, match=r"Too few distinct terms|no A bonds"):
        fit(np.array(terms, dtype=float), np.full(len(terms), 5.0))


@pytest.mark.parametrize(("term", "rate"), [(np.nan, 5), (-1, 5), (3, np.nan), (3, np.inf)])
def test_a_missing_value_is_refused_and_not_dropped(fit, term, rate):
    with pytest.raises(Unavailable, match="missing"):
        fit(np.append(np.arange(1.0, 20), term), np.append(np.full(19, 5.0), rate))


def test_awkward_samples_give_a_finite_curve_or_a_reason(fit):
    for seed in range(30):
        random = np.random.default_rng(seed)
        shortest, span = random.choice([0.01, 1, 25]), random.choice([0.1, 3, 70])
        terms = shortest + span * random.random(12) ** random.choice([1, 4])
        yields = random.choice([-1, 0, 5]) + random.choice([0, 0.01, 2]) * random.normal(size=12)
        yields[0] += random.choice([0, 0, 915, 3684])
        try:
            fitted = fit(terms, yields)
        except Unavailable:
            continue
        assert np.isfinite([fitted.sse, *fitted.parameters.values()]).all(), seed
