"""The small rules from which rule sets are made. Each marks the bonds that fail it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from data_contracts.inputs import RATING_COLUMNS, RATINGS
from drp_pipeline.market.ratings import RATING, allocate, as_ratings, band, notch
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
    failed: pd.Series
    column: str | None = None


class Candidates:
    """A period's bonds, with what every rule set asks of them worked out once."""

    def __init__(self, bonds: pd.DataFrame) -> None:
        self.bonds = bonds
        self._kind, absent = pd.factorize(bonds["absent_columns"].fillna(""))
        self._absent = [set(names.split(",")) for names in absent]

    def lack(self, *columns: str) -> np.ndarray:
        """The bonds whose files have none of these columns."""
        return np.array([names.issuperset(columns) for names in self._absent], dtype=bool)[self._kind]

    @cached_property
    def _ratings(self) -> dict[str, pd.Series]:
        found = {agency: as_ratings(self.bonds[column]) for agency, column in RATING_COLUMNS.items()}
        allocated = allocate(*(found[agency].cat.codes.to_numpy() for agency in _AGENCIES))
        return {**found, "allocated": pd.Series(pd.Categorical.from_codes(allocated, dtype=RATING), self.bonds.index)}

    def _unrated_by(self, sources: Sequence[str]) -> np.ndarray:
        agencies = [agency for source in sources for agency in (_AGENCIES if source == "allocated" else (source,))]
        return self.lack(*(RATING_COLUMNS[agency] for agency in agencies))

    def ratings(self, rules: RuleSet) -> tuple[pd.Series, np.ndarray, np.ndarray]:
        """Each bond's rating; which took another agency's for want of the column; and which have no rating column."""
        everyone = ["allocated", "composite", "issuer_sp"]
        substituted, unknown = self._unrated_by(rules.rating_from), self._unrated_by(everyone)
        rating = self._ratings[rules.rating_from[0]]
        for source in rules.rating_from[1:]:
            rating = rating.fillna(self._ratings[source])
        for other in everyone if substituted.any() else ():
            rating = rating.fillna(self._ratings[other].where(substituted))
        return rating, substituted & ~unknown, unknown


def rating_rules(rating: pd.Series, unknown: np.ndarray, rules: RuleSet, benchmark: str, widen: int) -> Iterator[Rule]:
    sources = " or ".join(_SOURCE_NAMES[source] for source in rules.rating_from)
    yield Rule("unrated", f"no {sources} rating", rating.isna() & ~unknown)
    if not rules.any_rating:
        centre = notch(benchmark)
        first, last = (centre - rules.notches[0], centre + rules.notches[1]) if rules.notches else band(benchmark)
        best, worst = RATINGS[max(first - widen, 0)], RATINGS[min(last + widen, len(RATINGS) - 1)]
        yield Rule("rating", f"rated outside {best} to {worst}", (rating < best) | (rating > worst))


def _one_of(bonds: pd.DataFrame, rule: str, column: str, allowed: list[str], label: str) -> Iterator[Rule]:
    if allowed:
        blank = bonds[column].isna()
        yield Rule(rule, f"{label} is not {' or '.join(allowed)}", ~bonds[column].isin(allowed) & ~blank, column)
        yield Rule(rule, f"{label} is blank", blank, column)


def _at_least(values: pd.Series, rule: str, column: str, least: float, label: str, shown: str) -> Iterator[Rule]:
    if least:
        yield Rule(rule, f"{label} is under {shown}", values < least - 1e-9, column)
        yield Rule(rule, f"{label} is blank", values.isna(), column)


def bond_rules(bonds: pd.DataFrame, rules: RuleSet) -> Iterator[Rule]:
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
        spellings = [name for name in bonds["sector"].dropna().unique() if _plain(name) == _plain(sector)]
        yield Rule("sector", f"{sector.replace('_', ' ')} sector", bonds["sector"].isin(spellings), "sector")
    if rules.exclude_subordinated:
        yield Rule("seniority", "subordinated", bonds["seniority"] == "subordinated", "seniority")
    if rules.exclude_secured:
        yield Rule("secured", "secured", bonds["secured"].fillna(False).astype(bool), "secured")
    if rules.exclude_duplicates:
        yield Rule("duplicate", "duplicates another bond", bonds["duplicate_of"].notna(), "duplicate_of")
    if rules.exclude_credit_wrapped:
        yield Rule(
            "credit_wrapped", "credit-wrapped", bonds["credit_wrapped"].fillna(False).astype(bool), "credit_wrapped"
        )
    if rules.adjust_options:
        unadjusted = bonds["redemption"].isin(OPTIONS) & bonds["option_adjustment_pct"].isna()
        yield Rule("option_adjustment", "has an option but no option adjustment", unadjusted, "option_adjustment_bp")
    if rules.exclude_negative_spreads:
        spread = bonds["swap_spread_pct"].fillna(bonds["drp_pct"])
        yield Rule("negative_spread", "negative spread", spread - option_adjustments(bonds, rules) < 0)


def option_adjustments(bonds: pd.DataFrame, rules: RuleSet) -> pd.Series:
    """What the rule set takes off each bond's yield. A make-whole call is worth next to nothing, so is not adjusted."""
    adjusted = (bonds["redemption"] != "make_whole") & rules.adjust_options
    return bonds["option_adjustment_pct"].where(adjusted).fillna(0.0)


def _plain(text: str) -> str:
    return text.casefold().replace("_", " ").strip()
