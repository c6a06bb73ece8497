"""Expected values come from known curves, evaluated by nelson_siegel_svensson, and from multi-start scipy fits."""

import numpy as np
import pytest
from nelson_siegel_svensson import NelsonSiegelCurve, NelsonSiegelSvenssonCurve

from benchmarks import reference_fits
from benchmarks.svensson import aud_bonds, euro_bonds
from drp_pipeline.errors import Unavailable
from drp_pipeline.fitting.decay_search import MAX_DECAY_YEARS, MIN_DECAY_RATIO, MIN_DECAY_YEARS
from drp_pipeline.fitting.nelson_siegel import fit_nelson_siegel, fit_nelson_siegel_by_group, fit_svensson

TERMS = np.geomspace(0.3, 30, 60)
READ_AT = np.array([0, 1, 3, 5, 7, 10, 20.0])
HUNDREDTH_OF_A_BASIS_POINT = 1e-4
MAX_EXCESS = 1e-4
FITS = [(fit_nelson_siegel, reference_fits.nelson_siegel), (fit_svensson, reference_fits.svensson)]


def test_nelson_siegel_recovers_a_known_curve():
    truth = NelsonSiegelCurve(6, -3, 2, 2.3)
    fitted = fit_nelson_siegel(TERMS, truth(TERMS))
    assert fitted.parameters == pytest.approx({"b0": 6, "b1": -3, "b2": 2, "tau1": 2.3}, abs=1e-4)
    assert fitted.at(READ_AT) == pytest.approx(truth(READ_AT.copy()), abs=HUNDREDTH_OF_A_BASIS_POINT)


@pytest.mark.parametrize(("tau1", "tau2"), [(1.3, 7.0), (6.0, 0.9)])
def test_svensson_recovers_a_known_curve_whichever_decay_term_is_longer(tau1, tau2):
    fitted = fit_svensson(TERMS, NelsonSiegelSvenssonCurve(6, -3, 2, -1.5, tau1, tau2)(TERMS))
    expected = {"b0": 6, "b1": -3, "b2": 2, "b3": -1.5, "tau1": tau1, "tau2": tau2}
    assert fitted.parameters == pytest.approx(expected, abs=1e-2)
    assert fitted.sse < 1e-9


@pytest.mark.parametrize(("fit", "independent"), FITS)
@pytest.mark.parametrize(("long", "short"), [(6, 3), (-2, 4), (4, -2), (-1, -1)])
def test_the_fit_keeps_its_constraints_and_is_as_good_as_scipys(fit, independent, long, short):
    yields = NelsonSiegelCurve(long, short - long, 1, 3)(TERMS) + np.random.default_rng(1).normal(0, 0.1, len(TERMS))
    fitted, (curve, sse) = fit(TERMS, yields), independent(TERMS, yields)
    found = fitted.parameters
    assert found["b0"] >= 0 and found["b0"] + found["b1"] >= 0
    decays = sorted(value for name, value in found.items() if name.startswith("tau"))
    assert decays[0] >= MIN_DECAY_YEARS and decays[-1] <= MAX_DECAY_YEARS
    assert len(decays) == 1 or decays[1] / decays[0] >= MIN_DECAY_RATIO - 1e-9
    assert fitted.sse == pytest.approx(np.sum((fitted.at(TERMS) - yields) ** 2), rel=1e-9)
    assert fitted.sse == pytest.approx(sse, rel=1e-6)
    assert fitted.at(READ_AT) == pytest.approx(curve(READ_AT), abs=1e-3)


@pytest.mark.parametrize(("fit", "independent"), FITS)
@pytest.mark.parametrize("market", [aud_bonds, euro_bonds])
def test_resamples_of_real_bonds_reach_scipys_optimum(reference, market, fit, independent):
    terms, yields = market(reference)
    for seed in range(5):
        rows = np.random.default_rng(seed).integers(len(terms), size=len(terms))
        assert fit(terms[rows], yields[rows]).sse <= independent(terms[rows], yields[rows])[1] * (1 + MAX_EXCESS)


def test_svensson_is_never_worse_than_the_nelson_siegel_curve_that_it_contains():
    for seed in range(20):
        random = np.random.default_rng(seed)
        terms = random.uniform(1, 15, 30)
        yields = 4 + np.log(terms) + random.normal(0, 0.4, 30)
        assert fit_svensson(terms, yields).sse <= fit_nelson_siegel(terms, yields).sse * (1 + 1e-9)


def test_groups_recover_their_known_shifts():
    truth, groups = NelsonSiegelCurve(6, -3, 2, 2.3), np.resize(["BBB+", "A-", "BBB"], len(TERMS))
    yields = truth(TERMS) - 0.5 * (groups == "A-") + 0.7 * (groups == "BBB")
    fitted = fit_nelson_siegel_by_group(TERMS, yields, groups.astype(object), "BBB+")
    assert fitted.parameters == pytest.approx(
        {"b0": 6, "b1": -3, "b2": 2, "tau1": 2.3, "A-": -0.5, "BBB": 0.7}, abs=1e-4
    )
    assert fitted.at(READ_AT) == pytest.approx(truth(READ_AT.copy()), abs=HUNDREDTH_OF_A_BASIS_POINT)


@pytest.mark.parametrize("short", [3, -2])
def test_groups_agree_with_scipy_on_tied_terms(short):
    random = np.random.default_rng(2)
    terms, groups = random.integers(1, 15, 80).astype(float), random.choice(["A", "B", "C"], 80)
    yields = NelsonSiegelCurve(5, short - 5, 1, 2)(terms) + 3 * (groups == "A") + random.normal(0, 0.1, 80)
    fitted = fit_nelson_siegel_by_group(terms, yields, groups, "B")
    curve, sse = reference_fits.nelson_siegel_by_group(terms, yields, groups, "B")
    assert fitted.sse == pytest.approx(sse, rel=1e-8)
    assert fitted.at(READ_AT) == pytest.approx(curve(READ_AT), abs=HUNDREDTH_OF_A_BASIS_POINT)


@pytest.mark.parametrize(
    ("groups", "reason"),
    [("AAAAAA", "no B bonds"), ("BBBCDE", "Too few distinct terms"), ("BBCCDD", "3 groups need 7")],
)
def test_groups_that_cannot_fix_a_shape_are_refused(groups, reason):
    with pytest.raises(Unavailable, match=reason):
        fit_nelson_siegel_by_group(np.arange(1.0, 7), np.arange(1.0, 7), np.array(list(groups)), "B")
