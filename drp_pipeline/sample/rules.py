"""The small rules from which rule sets are made. Each marks the bonds that fail it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_contracts.inputs import RATINGS
from drp_pipeline.market.ratings import band, notch
from drp_pipeline.sample.candidates import Candidates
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


@dataclass(frozen=True)
class Rule:
    """``failed`` marks the bonds that fail. The rule is not applied to a bond whose files lack ``column``."""

    id: str
    reason: str
    failed: np.ndarray
    column: str | None = None


def rating_rules(
    rating: pd.Categorical, unknown: np.ndarray, rules: RuleSet, benchmark: str, widen: int
) -> Iterator[Rule]:
    sources = " or ".join(_SOURCE_NAMES[source] for source in rules.rating_from)
    yield Rule("unrated", f"no {sources} rating", rating.isna() & ~unknown)
    if not rules.any_rating:
        centre = notch(benchmark)
        first, last = (centre - rules.notches[0], centre + rules.notches[1]) if rules.notches else band(benchmark)
        best, worst = RATINGS[max(first - widen, 0)], RATINGS[min(last + widen, len(RATINGS) - 1)]
        yield Rule("rating", f"rated outside {best} to {worst}", (rating < best) | (rating > worst))


def _one_of(bonds: Candidates, rule: str, column: str, allowed: list[str], label: str) -> Iterator[Rule]:
    if allowed:
        blank = bonds.blank(column)
        yield Rule(rule, f"{label} is not {' or '.join(allowed)}", ~bonds.one_of(column, allowed) & ~blank, column)
        yield Rule(rule, f"{label} is blank", blank, column)


def _at_least(bonds: Candidates, rule: str, column: str, least: float, label: str, shown: str) -> Iterator[Rule]:
    if least:
        yield Rule(rule, f"{label} is under {shown}", bonds[column] < least - 1e-9, column)
        yield Rule(rule, f"{label} is blank", np.isnan(bonds[column]), column)


def bond_rules(bonds: Candidates, rules: RuleSet) -> Iterator[Rule]:
    """The rules that look at one bond at a time.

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
    yield from _one_of(bonds, "currency", "currency", [code.upper() for code in rules.currencies], "currency")
    for column in rules.australian:
        yield from _one_of(bonds, "country", column, ["AU"], column.replace("_", " "))
    yield from _one_of(bonds, "coupon_type", "coupon_type", list(rules.coupon_types), "coupon type")
    yield from _one_of(bonds, "redemption", "redemption", list(rules.redemptions), "redemption")
    if rules.exclude_convertible and "convertible" not in rules.redemptions:
        yield Rule("redemption", "convertible", bonds.one_of("redemption", ["convertible"]), "redemption")
    least, score = rules.min_amount_aud, rules.min_quality_score
    yield from _at_least(bonds, "amount", "amount_issued_aud", least, "amount issued", f"A${least / 1e6:g}m")
    yield from _at_least(bonds, "quality_score", "quality_score", score, "quote score", f"{score:g}")
    for sector in rules.exclude_sectors:
        yield Rule("sector", f"{sector.replace('_', ' ')} sector", bonds.one_of("sector", [sector]), "sector")
    if rules.exclude_subordinated:
        yield Rule("seniority", "subordinated", bonds.one_of("seniority", ["subordinated"]), "seniority")
    if rules.exclude_secured:
        yield Rule("secured", "secured", bonds["secured"] == 1, "secured")
    if rules.exclude_credit_wrapped:
        yield Rule("credit_wrapped", "credit-wrapped", bonds["credit_wrapped"] == 1, "credit_wrapped")
    yield from _rules_on_yields(bonds, rules)


def _rules_on_yields(bonds: Candidates, rules: RuleSet) -> Iterator[Rule]:
    unadjusted, premium, over_swap = (
        np.isnan(bonds["option_adjustment_pct"]),
        bonds["drp_pct"],
        bonds["swap_spread_pct"],
    )
    if rules.max_early_call_years is not None:
        reason = f"callable over {rules.max_early_call_years:g} year{'s' * (rules.max_early_call_years != 1)} early"
        yield Rule(
            "early_call", f"{reason}, with no option adjustment", _called_early(bonds, rules) & unadjusted, "call_date"
        )
    if rules.adjust_options:
        failed = bonds.one_of("redemption", OPTIONS) & unadjusted
        yield Rule("option_adjustment", "has an option but no option adjustment", failed, "option_adjustment_bp")
    if rules.exclude_negative_spreads:
        spread = np.where(np.isnan(over_swap), premium, over_swap)
        yield Rule("negative_spread", "negative spread", spread - option_adjustments(bonds, rules) < 0)
    if rules.exclude_below_government:
        yield Rule("below_government", "yields less than the government", premium < 0)
    if not rules.beyond_government_curve:
        yield beyond_the_curve(bonds)


def beyond_the_curve(bonds: Candidates) -> Rule:
    return Rule("beyond_curve", "matures beyond the government curve", np.isnan(bonds["drp_pct"]) & bonds.usable)


def _called_early(bonds: Candidates, rules: RuleSet) -> np.ndarray:
    """A call a year before maturity to the day is not over a year early, leap day or no."""
    limit = np.inf if rules.max_early_call_years is None else rules.max_early_call_years + 0.01
    return (bonds["early_call_years"] > limit) & ~bonds.one_of("redemption", ["make_whole"])


def option_adjustments(bonds: Candidates, rules: RuleSet) -> np.ndarray:
    """What the rule set takes off each bond's yield. A make-whole call is worth next to nothing, so is not adjusted."""
    adjusted = (rules.adjust_options & ~bonds.one_of("redemption", ["make_whole"])) | _called_early(bonds, rules)
    return np.where(adjusted, np.nan_to_num(bonds["option_adjustment_pct"]), 0.0)
