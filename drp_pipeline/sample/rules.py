"""The small rules from which rule sets are made. Each marks the bonds that fail it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from data_contracts.inputs import RATING_COLUMNS, RATINGS
from drp_pipeline.columns import Columns, among, codes
from drp_pipeline.market.ratings import UNRATED, allocate, band, notch, notches
from drp_pipeline.settings.rules import RuleSet

OPTIONS = ("callable", "putable", "convertible")
_AGENCIES = ("sp", "moodys", "fitch")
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


def absent(bonds: Columns, column: str) -> np.ndarray:
    """The bonds whose files have no such column."""
    if "absent" not in bonds.memo:
        bonds.memo["absent"] = codes(bonds["absent_columns"])
    numbered, distinct = bonds.memo["absent"]
    return np.array([column in names.split(",") for names in distinct], dtype=bool)[numbered]


def _source_notches(bonds: Columns, source: str) -> np.ndarray:
    if ("notches", source) not in bonds.memo:
        bonds.memo["notches", source] = (
            allocate(*(_source_notches(bonds, agency) for agency in _AGENCIES))
            if source == "allocated"
            else notches(bonds[RATING_COLUMNS[source]])
        )
    return bonds.memo["notches", source]


def _lacks(bonds: Columns, sources: list[str]) -> np.ndarray:
    agencies = [agency for source in sources for agency in (_AGENCIES if source == "allocated" else (source,))]
    return np.logical_and.reduce([absent(bonds, RATING_COLUMNS[agency]) for agency in agencies])


def ratings(bonds: Columns, rules: RuleSet) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each bond's notch; which bonds took another agency's for want of the column; and which have no rating column."""
    everyone = ["allocated", "composite", "issuer_sp"]
    substituted, unknown = _lacks(bonds, list(rules.rating_from)), _lacks(bonds, everyone)
    rating = np.full(len(bonds), UNRATED)
    for source in rules.rating_from:
        rating = np.where(rating == UNRATED, _source_notches(bonds, source), rating)
    for other in everyone if substituted.any() else ():
        rating = np.where((rating == UNRATED) & substituted, _source_notches(bonds, other), rating)
    return rating, substituted & ~unknown, unknown


def rating_rules(rating: np.ndarray, unknown: np.ndarray, rules: RuleSet, benchmark: str, widen: int) -> Iterator[Rule]:
    sources = " or ".join(_SOURCE_NAMES[source] for source in rules.rating_from)
    yield Rule("unrated", f"no {sources} rating", (rating == UNRATED) & ~unknown)
    if not rules.any_rating:
        centre = notch(benchmark)
        best, worst = (centre - rules.notches[0], centre + rules.notches[1]) if rules.notches else band(benchmark)
        best, worst = max(best - widen, 0), min(worst + widen, len(RATINGS) - 1)
        outside = (rating != UNRATED) & ((rating < best) | (rating > worst))
        yield Rule("rating", f"rated outside {RATINGS[best]} to {RATINGS[worst]}", outside)


def _one_of(bonds: Columns, rule: str, column: str, allowed: list[str], label: str) -> Iterator[Rule]:
    if allowed:
        blank = bonds[column] == ""
        yield Rule(rule, f"{label} is not {' or '.join(allowed)}", ~among(bonds[column], allowed) & ~blank, column)
        yield Rule(rule, f"{label} is blank", blank, column)


def _at_least(values: np.ndarray, rule: str, column: str, least: float, label: str, shown: str) -> Iterator[Rule]:
    if least:
        yield Rule(rule, f"{label} is under {shown}", values < least - 1e-9, column)
        yield Rule(rule, f"{label} is blank", np.isnan(values), column)


def bond_rules(bonds: Columns, rules: RuleSet) -> Iterator[Rule]:
    """The rules that look at one bond at a time.

    A rule that keeps only certain values leaves out a blank. A rule that leaves out certain values keeps one.
    """
    terms = bonds["term_years"]
    if rules.min_term_years:
        yield Rule("term", f"under {rules.min_term_years:.3g} years to run", terms < rules.min_term_years)
    if rules.over_term_years:
        yield Rule("term", f"{rules.over_term_years:.3g} years or less to run", terms <= rules.over_term_years)
    if rules.max_term_years:
        yield Rule("term", f"over {rules.max_term_years:.3g} years to run", terms > rules.max_term_years)
    yield from _one_of(bonds, "currency", "currency", [code.upper() for code in rules.currencies], "currency")
    for column in rules.australian:
        yield from _one_of(bonds, "country", column, ["AU"], column.replace("_", " "))
    yield from _one_of(bonds, "coupon_type", "coupon_type", list(rules.coupon_types), "coupon type")
    yield from _one_of(bonds, "redemption", "redemption", list(rules.redemptions), "redemption")
    least = rules.min_amount_aud
    yield from _at_least(
        bonds["amount_issued_aud"], "amount", "amount_issued_aud", least, "amount issued", f"A${least / 1e6:g}m"
    )
    score = rules.min_quality_score
    yield from _at_least(bonds["quality_score"], "quality_score", "quality_score", score, "quote score", f"{score:g}")
    for sector in rules.exclude_sectors:
        numbered, distinct = codes(bonds["sector"])
        same = np.array([_plain(name) == _plain(sector) for name in distinct], dtype=bool)
        yield Rule("sector", f"{sector.replace('_', ' ')} sector", same[numbered], "sector")
    if rules.exclude_subordinated:
        yield Rule("seniority", "subordinated", bonds["seniority"] == "subordinated", "seniority")
    if rules.exclude_secured:
        yield Rule("secured", "secured", bonds["secured"] == 1, "secured")
    if rules.exclude_duplicates:
        yield Rule("duplicate", "duplicates another bond", bonds["duplicate_of"] != "", "duplicate_of")
    if rules.exclude_credit_wrapped:
        yield Rule("credit_wrapped", "credit-wrapped", bonds["credit_wrapped"] == 1, "credit_wrapped")
    if rules.adjust_options:
        unadjusted = among(bonds["redemption"], OPTIONS) & np.isnan(bonds["option_adjustment_pct"])
        yield Rule("option_adjustment", "has an option but no option adjustment", unadjusted, "option_adjustment_bp")
    if rules.exclude_negative_spreads:
        spread = np.where(np.isnan(bonds["swap_spread_pct"]), bonds["drp_pct"], bonds["swap_spread_pct"])
        yield Rule("negative_spread", "negative spread", spread - option_adjustments(bonds, rules) < 0)


def option_adjustments(bonds: Columns, rules: RuleSet) -> np.ndarray:
    """What the rule set takes off each bond's yield. A make-whole call is worth next to nothing, so is not adjusted."""
    adjusted = (bonds["redemption"] != "make_whole") & rules.adjust_options
    return np.where(adjusted, np.nan_to_num(bonds["option_adjustment_pct"]), 0.0)


def _plain(text: str) -> str:
    return text.casefold().replace("_", " ").strip()
