"""Trials share the stages that their changes cannot move, and no others."""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pandas as pd
import pytest

from drp_pipeline.analysis.other_settings import inputs_under
from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.analysis.trial import shared_premiums, trial_snapshot, with_only
from drp_pipeline.estimators.fit import Context, remembered
from drp_pipeline.settings import Settings
from drp_pipeline.settings.scenarios import Choices
from tests import known_market as km
from tests.allowance.studies import only

BONDS = [km.bond("A", 3, 1.0), km.bond("B", 6, 2.0), km.bond("C", 9, 3.0), km.bond("D", 8, 0.6, rating_sp="A-")]


@pytest.mark.parametrize(
    ("change", "premium", "shared"),
    [
        ({"sample.exclude.C": "Under offer"}, 1.5, True),
        ({"rules.era.include.D": "Like the rest"}, 1.65, True),
        ({"quality.max_yield_pct": 5}, 1.5, False),
        ({"periods.days": 5}, 2.0, False),
    ],
)
def test_a_trial_after_another_equals_one_from_scratch(tmp_path, change, premium, shared):
    study, kept = km.make(tmp_path, BONDS, only("era_simple")), {}

    def once(name, work):
        return kept[name] if name in kept else kept.setdefault(name, work())

    base = Choices.of_study(study.settings_file)
    for case in (base, base.changed("trial", change, "trial")):
        inputs = inputs_under(study, case.settings)
        found = trial_snapshot(inputs, km.KEY, partial(shared_premiums, once))
    assert found.estimates["era_simple"]["drp_pct"] == pytest.approx(premium)
    assert found.tables == trial_snapshot(inputs, km.KEY).tables and (len(kept) == 1) == shared


@pytest.mark.parametrize("name", ["ipart_median", "era_highest", "qca_recommended", "lally_combined", "curve_blend"])
def test_a_method_that_draws_on_others_is_the_same_when_it_is_run_alone(market, name):
    alone = trial_snapshot(inputs_under(market, with_only([name], market.settings())), "2025-12")
    assert alone.estimates == {name: Snapshot.load(market, "2025-12").estimates[name]}


def test_tabs_that_share_a_context_each_get_their_own_fit():
    context, samples = Context(Settings()), [pd.DataFrame(index=range(size)) for size in range(200)]
    size_of = remembered(lambda bonds, _: len(bonds))
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as tabs:
            found = list(tabs.map(lambda _: [size_of(bonds, context) for bonds in samples * 20], range(4)))
    finally:
        sys.setswitchinterval(usual)
    assert found == [list(range(200)) * 20] * 4
