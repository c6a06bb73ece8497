"""QuantLib prices bonds on a known zero curve, and gives the par, zero and forward rates that the fit must find."""

import numpy as np
import pytest
import QuantLib as ql
from nelson_siegel_svensson import NelsonSiegelCurve

from benchmarks import reference_fits
from drp_pipeline.errors import Unavailable
from drp_pipeline.fitting.nelson_siegel import fit_nelson_siegel
from drp_pipeline.fitting.par import fit_discount_curve

TODAY, BASIS = ql.Date(15, 1, 2020), ql.Thirty360(ql.Thirty360.BondBasis)
TRUTH = {"b0": 8.0, "b1": -6.0, "b2": 1.0, "tau1": 3.0}
HUNDREDTH_OF_A_BASIS_POINT = 1e-4


def bond(months, coupon_pct, frequency):
    maturity = TODAY + ql.Period(int(months), ql.Months)
    schedule = ql.MakeSchedule(TODAY - 800, maturity, ql.Period(12 // int(frequency or 1), ql.Months), backwards=True)
    return ql.FixedRateBond(0, 100, schedule, [coupon_pct / 100 if frequency else 0], BASIS, ql.Unadjusted)


@pytest.fixture(scope="module")
def curve():
    dates = [TODAY + ql.Period(months, ql.Months) for months in range(361)]
    years = np.arange(361) / 12
    return ql.DiscountCurve(dates, np.exp(-NelsonSiegelCurve(*TRUTH.values())(years.copy()) * years / 100), BASIS)


@pytest.fixture(scope="module")
def market(curve):
    random = np.random.default_rng(0)
    months, frequencies = random.integers(3, 300, 60), random.choice([0, 1, 2, 2, 4], 60)
    coupons, yields = random.choice([1.0, 12.0], 60), []
    for terms in zip(months, coupons, frequencies, strict=True):
        each = bond(*terms)
        price = ql.BondPrice(ql.BondFunctions.cleanPrice(each, curve, TODAY), ql.BondPrice.Clean)
        yields.append(100 * ql.BondFunctions.bondYield(each, price, BASIS, ql.Compounded, ql.Annual, TODAY, 1e-13))
    return months / 12, coupons, frequencies, np.array(yields)


def par_yield(curve, years):
    coupon = ql.BondFunctions.atmRate(bond(12 * years, 5, 2), curve, TODAY, ql.BondPrice(100, ql.BondPrice.Clean))
    return 100 * ((1 + coupon / 2) ** 2 - 1)


def test_it_recovers_the_zero_curve_and_quantlibs_rates(curve, market):
    fitted, years = fit_discount_curve(*market), np.array([0.5, 1, 5, 7.5, 10, 20])
    assert fitted.parameters == pytest.approx(TRUTH, abs=1e-3)
    assert fitted.at(years) == pytest.approx([par_yield(curve, t) for t in years], abs=HUNDREDTH_OF_A_BASIS_POINT)
    zeros = [100 * curve.zeroRate(t, ql.Compounded, ql.Annual).rate() for t in years]
    assert fitted.zero(years) == pytest.approx(zeros, abs=HUNDREDTH_OF_A_BASIS_POINT)
    forwards = 100 * np.expm1(NelsonSiegelCurve(*TRUTH.values()).forward(years) / 100)
    assert fitted.forward(years) == pytest.approx(forwards, abs=HUNDREDTH_OF_A_BASIS_POINT)


@pytest.mark.parametrize("coupon", [1.0, 12.0])
def test_it_removes_the_coupon_effect_that_biases_a_curve_through_yields(curve, market, coupon):
    chosen = (market[1] == coupon) & (market[2] > 0)
    terms, coupons, frequencies, yields = (column[chosen] for column in market)
    ten, expected = np.array([10.0]), par_yield(curve, 10)
    assert abs(fit_nelson_siegel(terms, yields).at(ten)[0] - expected) > 0.1
    fitted = fit_discount_curve(terms, coupons, frequencies, yields)
    assert fitted.at(ten)[0] == pytest.approx(expected, abs=HUNDREDTH_OF_A_BASIS_POINT)


def test_the_par_yield_has_no_jump_at_a_coupon_date_and_starts_at_the_zero_rate(market):
    fitted, short = fit_discount_curve(*market), np.array([0, 0.1, 0.5])
    assert fitted.at(np.array([10 - 1e-6, 10 + 1e-6])) == pytest.approx(fitted.at(np.array([10.0]))[0], abs=1e-6)
    assert fitted.at(short) == pytest.approx(fitted.zero(short), abs=1e-7)
    assert np.isnan(fitted.at(np.array([np.nan]))).all()


@pytest.mark.parametrize("shift", [0, -4])
def test_noisy_resampled_prices_agree_with_scipy_even_when_the_short_rate_is_floored(market, shift):
    random = np.random.default_rng(3)
    noisy = (*market[:3], market[3] + shift + random.normal(0, 0.3, 60))
    rows = random.integers(60, size=60)
    inputs, years = [column[rows] for column in noisy], np.array([0.3, 2.2, 7, 10])
    fitted, (expected, sse) = fit_discount_curve(*inputs), reference_fits.discount_curve(*inputs)
    assert fitted.parameters["b0"] + fitted.parameters["b1"] >= 0
    assert fitted.sse == pytest.approx(sse, rel=1e-7)
    assert fitted.at(years) == pytest.approx(expected(years), abs=HUNDREDTH_OF_A_BASIS_POINT)


@pytest.mark.parametrize(("column", "value"), [(0, 0), (1, -1), (1, np.nan), (2, 365), (3, -100)])
def test_a_bond_without_a_price_is_refused(column, value):
    inputs = [np.arange(1.0, 11), np.full(10, 5.0), np.full(10, 2.0), np.full(10, 5.0)]
    inputs[column][0] = value
    with pytest.raises(Unavailable):
        fit_discount_curve(*inputs)
