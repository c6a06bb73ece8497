"""Quotes that are no cost of fixed-rate debt, that cannot be compared, or that lie beyond a curve."""

import numpy as np
import pandas as pd
import pytest

from tests import known_market as km

FLAT = km.swaps().assign(rate_pct=4.0)
FLOATER = [km.bond("F", 8, coupon_type="floating")]
# 4% semi-annual is this much quarterly.
QUARTERLY_SWAP = 400 * (1.02**0.5 - 1)


def bond(tables, bond_id):
    return tables["bond_averages"].set_index("bond_id").loc[bond_id]


def said(tables, check):
    return tables["data_quality"].query("check == @check")


def floater(**columns):
    return pd.DataFrame({"date": km.MAY, "bond_id": "F", **columns})


DRIFTING = 2.5 + np.arange(20) / 100


@pytest.mark.parametrize(
    ("columns", "settings", "expected"),
    [
        ({"YLD_YTM_MID": DRIFTING, "DISC_MRGN_MID": 150.0}, "", 100 * ((1 + (QUARTERLY_SWAP + 1.5) / 400) ** 4 - 1)),
        ({"yield_pct": DRIFTING, "margin_bp": 150.0}, "", 100 * ((1 + (QUARTERLY_SWAP + 1.5) / 400) ** 4 - 1)),
        ({"margin_bp": 150.0, "compounding": 2}, "", km.annual(5.5)),
        ({"margin_bp": 150.0, "compounding": 2}, "[market]\nfloating_swap_cost_pct = 0.1", km.annual(5.6)),
        ({"yield_pct": DRIFTING}, "", km.annual(DRIFTING).mean()),
        ({"YLD_YTM_MID": DRIFTING}, '[files."yields.csv"]\nfixed_equivalent = true', km.annual(DRIFTING).mean()),
    ],
)
def test_a_floater_takes_its_margin_unless_its_yield_is_a_fixed_equivalent(tmp_path, columns, settings, expected):
    tables = km.screen(tmp_path, FLOATER, settings, yields=floater(**columns), swaps=FLAT)
    assert bond(tables, "F")["yield_pct"] == pytest.approx(expected)
    assert len(said(tables, "fixed_equivalent")) == ({"yield_pct", "margin_bp"} <= set(columns))


def test_a_floater_with_only_a_vendors_yield_is_left_out_with_the_remedy(tmp_path):
    tables = km.screen(tmp_path, FLOATER, yields=floater(YLD_YTM_MID=DRIFTING), swaps=FLAT)
    assert tables["bond_averages"].empty and "fixed_equivalent = true" in said(tables, "no_yield")["message"].item()


def test_a_floater_with_only_a_price_is_told_so(tmp_path):
    tables = km.screen(tmp_path, FLOATER, yields=floater(clean_price=np.linspace(99, 100, 20)), swaps=FLAT)
    assert "no price of a fixed-rate bond" in said(tables, "no_yield")["message"].item()


@pytest.mark.parametrize(("stated", "periods"), [({}, 4), ({"compounding": 1}, 1), ({"compounding": 12}, 12)])
def test_a_yield_compounds_as_its_file_says_or_else_as_its_coupons_are_paid(tmp_path, stated, periods):
    tables = km.screen(tmp_path, [km.bond("F", coupon_frequency=4)], yields=floater(yield_pct=DRIFTING, **stated))
    assert bond(tables, "F")["yield_pct"] == pytest.approx(
        np.mean(100 * (1 + DRIFTING / 100 / periods) ** periods) - 100
    )


def test_a_foreign_floaters_margin_takes_the_ratio_of_annuities(tmp_path):
    swaps = pd.concat([FLAT.assign(currency="AUD"), FLAT.assign(currency="USD", rate_pct=1.0)])
    bonds = [km.bond("F", 8, coupon_type="floating", currency="USD")]
    tables = km.screen(tmp_path, bonds, yields=floater(margin_bp=200.0, compounding=2), swaps=swaps)
    usd, aud = (sum((1 + rate / 200) ** -half for half in range(1, 17)) for rate in (1, 4))
    assert bond(tables, "F")["yield_pct"] == pytest.approx(km.annual(4 + 2 * usd / aud), abs=2e-3)


def test_a_bond_under_the_government_is_doubted_in_every_sample_unless_vouched_for(tmp_path):
    bonds = [*(km.bond(name, 10) for name in "ABCDE"), km.bond("odd", 3, drp=-0.3)]
    settings = '[methods]\nextra = ["era_simple@mine", "era_simple@forced", "era_simple@strict"]\n[rules.mine]\n'
    settings += '[rules.forced]\ninclude = { odd = "sound" }\n[rules.strict]\nexclude_below_government = true'
    tables = km.run(tmp_path, bonds, settings)
    found = km.estimates(tables).loc[["era_simple", "era_simple@mine", "era_simple@forced", "era_simple@strict"]]
    assert found["status"].tolist() == ["unreliable", "unreliable", "ok", "ok"]
    assert found["n_bonds"].tolist() == [6, 6, 6, 5] and "such as odd" in found["note"].iloc[0]
    assert km.estimates(tables).loc["lally_average", "status"] == "ok"  # It takes no bond as short as that.
    assert said(tables, "below_government")["bond_id"].tolist() == ["odd"]


def test_qca_takes_the_option_off_an_early_call_that_it_keeps(tmp_path):
    bonds = [km.bond("C", 8, redemption="callable", call_date=km.maturing(3))]
    quotes = km.quotes(bonds).assign(option_adjustment_bp=30)
    found = km.estimates(km.run(tmp_path, bonds, '[methods]\nextra = ["era_simple@qca"]', yields=quotes))
    assert found.loc["era_simple@qca", "yield_pct"] == pytest.approx(km.annual(quotes["yield_pct"] - 0.3).mean())


@pytest.mark.parametrize(
    ("links", "settings", "kept"),
    [
        ({"A": "B", "B": "A"}, "", "AC"),
        ({"B": "A", "C": "B"}, "", "A"),
        ({"B": "absent", "C": "absent"}, "", "AB"),
        ({"B": "A"}, '[sample]\nexclude = { A = "under offer" }', "C"),
        ({"B": "A"}, "[rules.era]\nexclude_duplicates = false", "ABC"),
    ],
)
def test_marked_duplicates_count_once(tmp_path, links, settings, kept):
    tables = km.screen(tmp_path, [km.bond(name, duplicate_of=links.get(name)) for name in "ABC"], settings)
    assert "".join(tables["sample"].query("rules == 'era' and included")["bond_id"]) == kept


def from_sources(**premiums):
    parts = [km.quotes([km.bond("A", drp=drp)], days).assign(source=name) for name, (drp, days) in premiums.items()]
    return pd.concat(parts)


@pytest.mark.parametrize(
    ("sources", "premium"),
    [
        ({"x": (2.0, km.MAY), "y": (2.6, km.MAY)}, None),
        ({"x": (2.0, km.MAY), "y": (2.1, km.MAY), "z": (5.0, km.MAY)}, 2.05),
        ({"x": (2.0, km.MAY), "y": (5.0, km.MAY[:4])}, 2.0),
        ({"x": (2.0, km.MAY[::2]), "y": (5.0, km.MAY[1::2])}, None),
    ],
)
def test_sources_that_disagree_are_not_averaged(tmp_path, sources, premium):
    tables = km.screen(tmp_path, [km.bond("A")], yields=from_sources(**sources))
    assert tables["bond_averages"]["drp_pct"].tolist() == ([] if premium is None else [pytest.approx(premium)])
    assert set(said(tables, "sources_disagree")["bond_id"]) == {"A"}


def test_sources_within_half_a_point_of_each_other_are_all_averaged(tmp_path):
    quotes = from_sources(x=(2.0, km.MAY), y=(2.0, km.MAY), z=(2.45, km.MAY))
    assert km.screen(tmp_path, [km.bond("A")], yields=quotes)["bond_averages"]["drp_pct"].tolist() == pytest.approx(
        [2.15]
    )


def test_curves_do_not_bend_because_bonds_were_quoted_on_different_days(tmp_path):
    bonds = [km.bond(str(term), term) for term in range(2, 14)]
    rise = pd.Series(np.linspace(0, 0.9, 20), km.MAY)
    government, quotes = km.government(km.MAY), pd.concat([km.quotes(bonds[:7]), km.quotes(bonds[7:], km.MAY[10:])])
    government["yield_pct"] = km.semi(km.annual(government["yield_pct"]) + government["date"].map(rise))
    quotes["yield_pct"] = km.semi(km.annual(quotes["yield_pct"]) + quotes["date"].map(rise))
    found = km.estimates(km.run(tmp_path, bonds, yields=quotes, government=government))["drp_pct"]
    curves = ["nelson_siegel", "svensson", "nelson_siegel_by_rating", "era_revised"]
    assert found[curves].tolist() == pytest.approx([2.0] * 4, abs=0.005)


@pytest.mark.parametrize(
    ("movers", "spikes"),
    [({"B0", "B1", "B2"}, set()), ({"B0", "B3", "B4"}, set()), ({"B0"}, {"B0"}), ({"B0", "A0"}, {"B0", "A0"})],
)
def test_a_rating_or_band_that_moves_together_is_no_spike(tmp_path, movers, spikes):
    ratings = ["BBB-", "BBB-", "BBB-", "BBB", "BBB+"] if "B1" in movers else ["BBB-", "A", "A", "BBB", "BBB+"]
    bonds = [km.bond(f"B{at}", rating_sp=rating) for at, rating in enumerate(ratings)]
    bonds += [km.bond(f"A{at}", rating_sp="AA") for at in range(7)]
    quotes = km.quotes(bonds)
    quotes.loc[quotes["bond_id"].isin(movers) & (quotes["date"] >= km.MAY[-2]), "yield_pct"] += 1.3
    assert set(said(km.screen(tmp_path, bonds, yields=quotes), "spike")["bond_id"]) == spikes


@pytest.mark.parametrize(("days", "tenors", "counts"), [(-1, [7, 10], True), (-1, [10], False), (9, [7, 10], False)])
def test_a_providers_whole_curve_may_jump_at_the_periods_end(tmp_path, days, tenors, counts):
    rows = [(day, "V", "BBB", tenor, 5.0) for day in km.MAY for tenor in (7, 10)]
    curves = pd.DataFrame(rows, columns=["date", "provider", "rating", "tenor_years", "yield_pct"])
    curves.loc[(curves["date"] == km.MAY[days]) & curves["tenor_years"].isin(tenors), "yield_pct"] = 6.5
    assert said(km.screen(tmp_path, curves=curves), "spike").empty == counts


def test_only_methods_over_swap_keep_bonds_beyond_the_government_curve(tmp_path):
    bonds = [km.bond(str(term), term, 1 + term / 5) for term in (3, 5, 6, 7, 8, 9, 10, 11.5, 12, 13)]
    whole = km.estimates(km.run(tmp_path / "whole", bonds, swaps=km.swaps()))
    short = km.government(terms=(0.2, 3, 8, 10.5))
    tables = km.run(tmp_path / "short", bonds, swaps=km.swaps(), government=short)
    found, kernels = km.estimates(tables), ["rba_kernel", "rba_kernel_extended", "local_linear"]
    assert found.loc[kernels, "drp_pct"].tolist() == pytest.approx(whole.loc[kernels, "drp_pct"].tolist())
    assert found.loc[[*kernels, "smoothing_spline", "era_simple"], "n_bonds"].tolist() == [10, 10, 10, 7, 7]
    assert found.loc["smoothing_spline", "drp_pct"] == pytest.approx(3.0, abs=1e-3)
    assert "Without 3 bonds beyond" in found.loc["smoothing_spline", "note"]
    without_swaps = km.estimates(km.run(tmp_path / "no swaps", bonds, government=short))
    assert without_swaps.loc["rba_kernel", "n_bonds"] == 7
