"""Apply rule sets to a period's bonds."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from data_contracts.outputs import SAMPLE
from drp_pipeline.common.findings import Finding
from drp_pipeline.common.tables import empty
from drp_pipeline.market.australia import HOME_CURRENCY
from drp_pipeline.market.coverage import coverage
from drp_pipeline.premiums.averages import BondAverages
from drp_pipeline.premiums.curve_doubts import Doubt
from drp_pipeline.premiums.market import Market
from drp_pipeline.sample.columns import one_of
from drp_pipeline.sample.ratings import rate
from drp_pipeline.sample.relative_rules import duplicates, issuer_groups, outliers
from drp_pipeline.sample.remarks import sample_notes, sample_warnings
from drp_pipeline.sample.rules import (
    Rule,
    Sieve,
    beyond_the_curve,
    option_adjustments,
    rating_rules,
    term_rules,
    yield_rules,
)
from drp_pipeline.sample.verdicts import not_applied, verdicts
from drp_pipeline.settings import Settings
from drp_pipeline.settings.rules import RuleSet

PREMIUMS = ["yield_pct", "drp_pct", "swap_spread_pct"]
_CARRIED = ["bond_id", "issuer", "term_years", "amount_issued_aud", "coupon_pct", "coupon_frequency", "coupon_type"]
# A day is observed if at least this share of a sample's bonds are quoted on it.
_QUORUM = 0.2


@dataclass(frozen=True)
class Sample:
    """The ``bonds`` that one rule set keeps, ready for an estimator, and its ``verdicts`` on every bond."""

    name: str
    bonds: pd.DataFrame
    verdicts: pd.DataFrame
    warnings: list[str] = field(default_factory=list)  # any of these makes every estimate from it unreliable
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    doubted: pd.DataFrame = field(default_factory=pd.DataFrame)  # some rows of ``bonds``, and what is in doubt
    doubt_pct: float = 0.0  # how far a doubt may move a figure
    converted_through: frozenset[str] = frozenset()  # the swap curves behind its floating and foreign yields
    curve_doubts: list[Doubt] = field(default_factory=list)
    observed_share: float = 1.0  # of the period's days

    @property
    def why_empty(self) -> str:
        if self.verdicts.empty:
            return "There are no bonds for this period. Add a bonds file and a yields file to inputs/."
        if self.verdicts["failed"].str.startswith("quotes").all():
            return "No bond has enough usable quotes. Add a yields file, or see `drp show sample`."
        return f"No bond passes the {self.name} rules; `drp show sample` gives the reasons."


@dataclass(frozen=True)
class Samples:
    by_name: dict[str, Sample]
    bonds: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"sample": pd.concat([sample.verdicts for sample in self.by_name.values()], ignore_index=True)}

    @property
    def findings(self) -> list[Finding]:
        return [finding for sample in self.by_name.values() for finding in sample.findings]


@dataclass(frozen=True)
class _Sifted:
    sieve: Sieve
    kept: pd.DataFrame
    exclude: dict[str, str]  # the bonds that were forced out, with the reasons
    groups: list[str]  # the issuer groups that were admitted
    over_swap: bool  # whether every bond has a spread to swap


def select_samples(market: Market, averages: BondAverages) -> Samples:
    bonds, settings = averages.bonds, market.settings
    samples = {name: _in_market(select(bonds, name, settings), market, averages) for name in settings.rules}
    return Samples(samples, bonds)


def _in_market(sample: Sample, market: Market, averages: BondAverages) -> Sample:
    """With the doubts of the period's curves, and the test of whether its quotes cover the period."""
    if sample.bonds.empty:
        return sample
    observed = averages.quoted.loc[sample.bonds["bond_id"]].to_numpy().mean(axis=0) >= _QUORUM
    covered = coverage(market.days, observed, market.settings.periods.max_missing_days)
    gaps = [f"Few or none of the {sample.name} bonds have usable quotes {covered.gap}."] if covered.gap else []
    return replace(
        sample,
        warnings=sample.warnings + [f"{gap} Add quotes for those days." for gap in gaps],
        findings=sample.findings + [Finding("not_covered", "warning", gap) for gap in gaps],
        curve_doubts=market.doubts,
        observed_share=covered.share,
    )


def select(bonds: pd.DataFrame, name: str, settings: Settings) -> Sample:
    """Apply one rule set to the table ``bond_averages``."""
    if bonds.empty:
        return Sample(name, pd.DataFrame(columns=[*_CARRIED, "rating", *PREMIUMS]), empty(SAMPLE))
    rules, bonds = settings.rules[name], _as_seen_by(settings.rules[name], bonds)
    sifted, limit = _sift(bonds, rules, settings), settings.quality.doubt_pct
    sieve, kept = sifted.sieve, sifted.kept
    return Sample(
        name,
        _for_estimators(sifted),
        verdicts(bonds, name, sieve, rules.include, sifted.exclude),
        warnings=sample_warnings(kept, rules),
        notes=sample_notes(kept, rules, settings.benchmark.rating, sifted.groups, sieve.removed),
        findings=not_applied(kept, name, sieve.applied),
        doubted=_doubted(kept, kept["bond_id"].isin(list(rules.include)), limit),
        doubt_pct=limit,
        converted_through=_swap_curves(kept),
    )


def each_relaxed(bonds: pd.DataFrame, name: str, settings: Settings, ids: list[str]) -> dict[str, pd.DataFrame]:
    """The bonds that a rule set keeps with each of these rules lifted. ``rating`` is widened by a notch each way."""
    rules, bonds = settings.rules[name], _as_seen_by(settings.rules[name], bonds)
    return {rule: _for_estimators(_sift(bonds, rules, settings, {rule})) for rule in ids}


def _sift(bonds: pd.DataFrame, rules: RuleSet, settings: Settings, relax: Collection[str] = ()) -> _Sifted:
    """Every rule in its turn."""
    lifted = set(relax) - {"rating"}
    exclude = {} if "forced_out" in lifted else {**settings.sample.exclude, **rules.exclude}
    sieve = Sieve(bonds, lifted)
    sieve.apply(*rating_rules(bonds, rules, settings.benchmark.rating, widen=int("rating" in relax)))
    sieve.apply(*term_rules(bonds, rules), *yield_rules(bonds, rules))
    sieve.apply(Rule("forced_out", "", bonds["bond_id"].isin(list(exclude))))
    if rules.exclude_duplicates:
        sieve.apply(Rule("duplicate", "duplicates another bond", duplicates(bonds, sieve.kept, exclude)))
    if groups := issuer_groups(bonds, sieve.kept, rules):
        outside = ~one_of(bonds["issuer_group"], groups)
        sieve.apply(Rule("issuer_group", f"issuer group is not {' or '.join(groups)}", outside, "issuer_group"))
    if rules.outlier_sd:
        yields = bonds["adjusted_yield_pct"].where(sieve.kept)
        far = outliers(bonds["term_years"], yields, rules.outlier_brackets_years, rules.outlier_sd)
        sieve.apply(Rule("outlier", f"yield over {rules.outlier_sd:g} deviations from its bracket's mean", far))
    if rules.include and "forced_in" not in lifted:
        sieve.kept |= bonds["bond_id"].isin(list(rules.include)) & bonds["usable"]
    # Spreads to swap are for all or none, so that leaving a bond out cannot change how the rest are measured.
    over_swap = not bonds["swap_spread_pct"][sieve.kept].hasnans
    if not over_swap:
        sieve.apply(beyond_the_curve(bonds))
    return _Sifted(sieve, bonds[sieve.kept].reset_index(drop=True), exclude, groups, over_swap)


def _for_estimators(sifted: _Sifted) -> pd.DataFrame:
    kept = sifted.kept
    return kept[[*_CARRIED, "rating"]].assign(
        yield_pct=kept["adjusted_yield_pct"],
        drp_pct=kept["drp_pct"] - kept["taken_off_pct"],
        swap_spread_pct=kept["swap_spread_pct"] - kept["taken_off_pct"] if sifted.over_swap else np.nan,
    )


def _as_seen_by(rules: RuleSet, bonds: pd.DataFrame) -> pd.DataFrame:
    """With the rule set's rating of each bond, and its yield over the whole period less any option adjustment."""
    # Stored averages have no column of problems, since all are usable.
    bonds = bonds if "problem" in bonds else bonds.assign(problem="")
    adjustment = option_adjustments(bonds, rules)
    seen = rate(bonds, rules).assign(
        usable=bonds["problem"] == "",
        taken_off_pct=adjustment,
        adjusted_yield_pct=bonds["period_yield_pct"].fillna(bonds["yield_pct"]) - adjustment,
    )
    return pd.concat([bonds, seen], axis=1)


def _doubted(bonds: pd.DataFrame, vouched: pd.Series, limit: float) -> pd.DataFrame:
    """Forcing a bond in vouches for its yield and its term. Missed days are passed over where they move little."""
    flags = {
        "below_government": (bonds["drp_pct"] < 0) & ~vouched,
        "sinking": (bonds["redemption"] == "sinking") & ~vouched,
    }
    measures = {name: bonds[name] for name in ("rating_assumed", "extrapolated_pct", "swap_extrapolated_pct")}
    measures["missed_move_pct"] = bonds["missed_move_pct"].where(bonds["missed_move_pct"].abs() > limit / 2)
    doubted = np.any([*flags.values(), *(measure.notna() for measure in measures.values())], axis=0)
    if not doubted.any():
        return pd.DataFrame()
    return pd.DataFrame({"bond_id": bonds["bond_id"], **flags, **measures})[doubted]


def _swap_curves(bonds: pd.DataFrame) -> frozenset[str]:
    converted = bonds["approximated"].astype(bool) | (bonds["coupon_type"] == "floating")
    currencies = {HOME_CURRENCY, *bonds.loc[converted, "currency"].dropna()} if converted.any() else set()
    return frozenset(f"{currency} swap" for currency in currencies)
