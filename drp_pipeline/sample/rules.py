"""The rules that look at one bond at a time. Each is a name, and a boolean Series of the bonds that fail it."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from data_contracts.inputs import RATINGS
from drp_pipeline.market.australia import HOME_COUNTRY
from drp_pipeline.market.ratings import band, notch
from drp_pipeline.sample.columns import lacks, one_of
from drp_pipeline.settings.rules import RuleSet

OPTIONS = ("callable", "putable", "convertible")
_SOURCE_NAMES = {
    "allocated": "S&P, Moody's or Fitch",
    "sp": "S&P",
    "moodys": "Moody's",
    "fitch": "Fitch",
    "composite": "composite",
    "issuer_sp": "S&P issuer",
}


class Rule(NamedTuple):
    """``failed`` marks the bonds that fail. The rule is not applied to a bond whose files lack ``column``."""

    id: str
    reason: str
    failed: pd.Series
    column: str | None = None


class Sieve:
    """Applies rules in turn. ``kept`` marks the bonds still in, and ``removed`` counts what each rule took out."""

    def __init__(self, bonds: pd.DataFrame, lifted: Collection[str]) -> None:
        self._bonds, self._lifted = bonds, lifted
        self.kept = bonds["usable"]
        self.applied: list[Rule] = []
        self.removed = Counter[str]()

    def apply(self, *rules: Rule) -> None:
        for rule in (rule for rule in rules if rule.id not in self._lifted):
            if rule.failed.any():
                if rule.column:
                    rule = rule._replace(failed=rule.failed & ~lacks(self._bonds, rule.column))
                before, self.kept = self.kept, self.kept & ~rule.failed
                self.removed[rule.id] += before.sum() - self.kept.sum()
            self.applied.append(rule)


def rating_rules(bonds: pd.DataFrame, rules: RuleSet, benchmark: str, widen: int) -> Iterator[Rule]:
    sources = " or ".join(_SOURCE_NAMES[source] for source in rules.rating_from)
    yield Rule("unrated", f"no {sources} rating", bonds["rating"].isna() & ~bonds["unknown"])
    if not rules.any_rating:
        centre = notch(benchmark)
        first, last = (centre - rules.notches[0], centre + rules.notches[1]) if rules.notches else band(benchmark)
        best, worst = RATINGS[max(first - widen, 0)], RATINGS[min(last + widen, len(RATINGS) - 1)]
        yield Rule("rating", f"rated outside {best} to {worst}", (bonds["rating"] < best) | (bonds["rating"] > worst))


def term_rules(bonds: pd.DataFrame, rules: RuleSet) -> Iterator[Rule]:
    """The rules on a bond's own terms.

    A rule that keeps only certain values leaves out a blank. A rule that leaves out certain values keeps one.
    """
    terms = bonds["term_years"]
    if rules.min_term_years:
        yield Rule("term", f"under {rules.min_term_years:.3g} years to run", terms < rules.min_term_years)
    if rules.over_term_years:
        years = f"{rules.over_term_years:.3g} year{'s' * (rules.over_term_years != 1)}"
        yield Rule("term", f"{years} or less to run", terms <= rules.over_term_years)
    if rules.max_term_years:
        yield Rule("term", f"over {rules.max_term_years:.3g} years to run", terms > rules.max_term_years)
    yield from _only(bonds, "currency", "currency", [code.upper() for code in rules.currencies])
    for column in rules.australian:
        yield from _only(bonds, "country", column, [HOME_COUNTRY])
    yield from _only(bonds, "coupon_type", "coupon_type", rules.coupon_types)
    yield from _only(bonds, "redemption", "redemption", rules.redemptions)
    if rules.exclude_convertible and "convertible" not in rules.redemptions:
        yield Rule("redemption", "convertible", bonds["redemption"] == "convertible", "redemption")
    least, score = rules.min_amount_aud, rules.min_quality_score
    yield from _at_least(bonds, "amount", "amount_issued_aud", least, "amount issued", f"A${least / 1e6:g}m")
    for rule in _at_least(bonds, "quality_score", "quality_score", score, "quote score", f"{score:g}"):
        yield rule._replace(failed=rule.failed & bonds["usable"])  # No usable quotes, no score.
    for sector in rules.exclude_sectors:
        yield Rule("sector", f"{sector.replace('_', ' ')} sector", one_of(bonds["sector"], [sector]), "sector")
    if rules.exclude_subordinated:
        yield Rule("seniority", "subordinated", bonds["seniority"] == "subordinated", "seniority")
    if rules.exclude_secured:
        yield Rule("secured", "secured", bonds["secured"].isin([True]), "secured")
    if rules.exclude_credit_wrapped:
        yield Rule("credit_wrapped", "credit-wrapped", bonds["credit_wrapped"].isin([True]), "credit_wrapped")


def yield_rules(bonds: pd.DataFrame, rules: RuleSet) -> Iterator[Rule]:
    """The rules on a bond's average. One that has no usable average does not fail these as well."""
    usable = bonds["usable"]
    unadjusted = usable & bonds["option_adjustment_pct"].isna()
    if (years := rules.max_early_call_years) is not None:
        reason = f"callable over {years:g} year{'s' * (years != 1)} early, with no option adjustment"
        yield Rule("early_call", reason, _called_early(bonds, rules) & unadjusted, "call_date")
    if rules.adjust_options:
        failed = bonds["redemption"].isin(OPTIONS) & unadjusted
        yield Rule("option_adjustment", "has an option but no option adjustment", failed, "option_adjustment_bp")
    if rules.exclude_negative_spreads:
        spread = bonds["swap_spread_pct"].fillna(bonds["drp_pct"]) - option_adjustments(bonds, rules)
        yield Rule("negative_spread", "negative spread", spread < 0)
    if rules.exclude_below_government:
        yield Rule("below_government", "yields less than the government", usable & (bonds["drp_pct"] < 0))
    if not rules.beyond_government_curve:
        yield beyond_the_curve(bonds)


def beyond_the_curve(bonds: pd.DataFrame) -> Rule:
    failed = bonds["drp_pct"].isna() & bonds["usable"]
    return Rule("beyond_curve", "matures beyond the government curve", failed)


def option_adjustments(bonds: pd.DataFrame, rules: RuleSet) -> pd.Series:
    """What the rule set takes off each bond's yield. A make-whole call is worth next to nothing, so is not adjusted."""
    adjusted = (rules.adjust_options & (bonds["redemption"] != "make_whole")) | _called_early(bonds, rules)
    return bonds["option_adjustment_pct"].where(adjusted).fillna(0.0)


def _called_early(bonds: pd.DataFrame, rules: RuleSet) -> pd.Series:
    """A call a year before maturity to the day is not over a year early, leap day or no."""
    limit = float("inf") if rules.max_early_call_years is None else rules.max_early_call_years + 0.01
    return (bonds["early_call_years"] > limit) & (bonds["redemption"] != "make_whole")


def _only(bonds: pd.DataFrame, rule: str, column: str, allowed: Sequence[str]) -> Iterator[Rule]:
    if allowed:
        label, blank = column.replace("_", " "), bonds[column].isna()
        yield Rule(rule, f"{label} is not {' or '.join(allowed)}", ~one_of(bonds[column], allowed) & ~blank, column)
        yield Rule(rule, f"{label} is blank", blank, column)


def _at_least(bonds: pd.DataFrame, rule: str, column: str, least: float, label: str, shown: str) -> Iterator[Rule]:
    if least:
        yield Rule(rule, f"{label} is under {shown}", bonds[column] < least - 1e-9, column)
        yield Rule(rule, f"{label} is blank", bonds[column].isna(), column)
