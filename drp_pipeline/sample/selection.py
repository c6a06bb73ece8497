"""Apply rule sets to a period's bonds."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

import numpy as np

from drp_pipeline.columns import Columns, among, texts
from drp_pipeline.findings import Finding
from drp_pipeline.market.ratings import labels, letter_grade
from drp_pipeline.premiums.averages import BondAverages
from drp_pipeline.premiums.market import Market
from drp_pipeline.sample.outliers import outliers
from drp_pipeline.sample.rules import OPTIONS, Rule, absent, bond_rules, option_adjustments, rating_rules, ratings
from drp_pipeline.settings.rules import RuleSet

_PREMIUMS = ("yield_pct", "drp_pct", "swap_spread_pct")
_CARRIED = ("bond_id", "issuer", "term_years", "amount_issued_aud", "coupon_pct", "coupon_frequency", "coupon_type")


@dataclass(frozen=True)
class Sample:
    """The bonds that one rule set keeps, ready for an estimator, and its verdict on every bond.

    ``warnings`` make every estimate from the sample unreliable; ``notes`` only accompany it.
    """

    name: str
    bonds: Columns
    verdicts: Columns
    warnings: list[str]
    notes: list[str]
    findings: list[Finding]


@dataclass(frozen=True)
class Samples:
    by_name: dict[str, Sample]
    bonds: Columns

    @property
    def tables(self) -> dict[str, Columns]:
        return {"sample": Columns.concat([sample.verdicts for sample in self.by_name.values()])}

    @property
    def findings(self) -> list[Finding]:
        return [finding for sample in self.by_name.values() for finding in sample.findings]


def select_samples(market: Market, averages: BondAverages) -> Samples:
    settings = market.settings
    chosen = {
        name: select(averages.bonds, name, rules, settings.benchmark.rating) for name, rules in settings.rules.items()
    }
    return Samples(chosen, averages.bonds)


def select(bonds: Columns, name: str, rules: RuleSet, benchmark: str, relax: Collection[str] = ()) -> Sample:
    """Apply one rule set. A rule whose id is in ``relax`` is lifted; ``rating`` is widened by a notch each way."""
    problem = bonds["problem"] if "problem" in bonds else texts("", len(bonds))
    usable = problem == ""
    rating, substituted, unknown = ratings(bonds, rules)
    lifted = set(relax) - {"rating"}
    tests = [*rating_rules(rating, unknown, rules, benchmark, int("rating" in relax)), *bond_rules(bonds, rules)]
    if rules.exclude:
        tests.append(Rule("forced_out", "", among(bonds["bond_id"], rules.exclude)))
    tests = [test for test in tests if test.id not in lifted]
    applied = [
        Rule(test.id, test.reason, test.failed & ~absent(bonds, test.column)) if test.column else test for test in tests
    ]
    forced = among(bonds["bond_id"], () if "forced_in" in lifted else rules.include) & usable
    included = usable & ~np.logical_or.reduce([np.zeros(len(bonds), bool), *(test.failed for test in applied)])

    whole_band = not rules.notches and not rules.any_rating and letter_grade(benchmark) != benchmark
    notes = [f"For the {letter_grade(benchmark)} band as a whole."] if whole_band else []
    if rules.issuer_groups and "issuer_group" not in lifted:
        tests.append(Rule("issuer_group", "", np.zeros(len(bonds), bool), "issuer_group"))
        applied.append(_widen(bonds, rules, included, notes))
        included &= ~applied[-1].failed
    adjustment = option_adjustments(bonds, rules)
    if rules.outlier_sd and "outlier" not in lifted:
        far = np.zeros(len(bonds), dtype=bool)
        terms, yields = bonds["term_years"][included], (bonds["yield_pct"] - adjustment)[included]
        far[included] = outliers(terms, yields, rules.outlier_brackets_years, rules.outlier_sd)
        applied.append(Rule("outlier", f"yield over {rules.outlier_sd:g} deviations from its bracket's mean", far))
        included &= ~far
    included |= forced

    rows = np.flatnonzero(included)
    kept = bonds.select(_CARRIED).assign(rating=rating, **{column: bonds[column] - adjustment for column in _PREMIUMS})
    kept = kept.take(rows)
    if np.isnan(kept["swap_spread_pct"]).any():
        # All or none, so that leaving a bond out cannot change the basis on which the rest are measured.
        kept = kept.assign(swap_spread_pct=np.full(len(kept), np.nan))
    warnings = _thinness(kept, rules)
    if unknown[rows].any():
        warnings.append(
            f"{unknown[rows].sum()} of the bonds have no rating column, so the rating rule was not applied to them."
        )
    if substituted[rows].any():
        notes.append("The bonds file lacks the rating that these rules use, so the ratings that it has stand in.")
    if approximated := int((bonds["approximated"][rows] == 1).sum()):
        notes.append(f"{approximated} foreign-currency yields are converted approximately.")
    verdicts = _verdicts(bonds, rules, applied, problem, forced)
    verdicts = verdicts.assign(rules=texts(name, len(bonds)), rating=labels(rating), included=included)
    return Sample(
        name, kept, verdicts, warnings, notes, _not_applied(bonds, name, tests, included, substituted, unknown)
    )


def _widen(bonds: Columns, rules: RuleSet, eligible: np.ndarray, notes: list[str]) -> Rule:
    """Admit issuer groups in turn until there are enough bonds (Lally 2013, section 5)."""
    admitted, groups = absent(bonds, "issuer_group"), []
    for group in rules.issuer_groups:
        groups.append(group)
        admitted = admitted | (bonds["issuer_group"] == group)
        if (eligible & admitted).sum() >= rules.enough_bonds:
            break
    if (eligible & ~admitted).any():
        notes.append(f"Issuer groups: {', '.join(groups)}.")
    return Rule("issuer_group", f"issuer group is not {' or '.join(groups)}", ~admitted)


def _thinness(kept: Columns, rules: RuleSet) -> list[str]:
    terms = kept["term_years"]
    counts = (
        (len(kept), rules.min_bonds, ""),
        (((terms >= 5) & (terms <= 10)).sum(), rules.min_bonds_5_to_10_years, " at 5 to 10 years"),
        ((terms > 10).sum(), rules.min_bonds_over_10_years, " beyond 10 years"),
    )
    return [f"Only {count} bonds{where}; the rules ask for {least}." for count, least, where in counts if count < least]


def _verdicts(bonds: Columns, rules: RuleSet, tests: list[Rule], problem: np.ndarray, forced: np.ndarray) -> Columns:
    unusable = problem != ""
    # A bond with no average cannot also fail a rule on its quotes.
    on_quotes = ("quality_score", "option_adjustment")
    marks = [test.failed & ~unusable if test.id in on_quotes else test.failed for test in tests]
    pattern = sum((mark.astype(np.int64) << bit for bit, mark in enumerate(marks)), np.zeros(len(bonds), np.int64))
    patterns, which = np.unique(pattern, return_inverse=True)
    failing = [[test for bit, test in enumerate(tests) if bits >> bit & 1] for bits in patterns.tolist()]
    reason = np.array(["; ".join(test.reason for test in own if test.reason) for own in failing], dtype=object)[which]
    failed = np.array([",".join(dict.fromkeys(test.id for test in own)) for own in failing], dtype=object)[which]

    def lead(rows: np.ndarray, words: np.ndarray | str, column: np.ndarray, separator: str) -> None:
        # Bonds with the same reason share one string.
        joined = cache(lambda first, rest: first + separator + rest if rest else first)
        column[rows] = np.frompyfunc(joined, 2, 1)(words, column[rows])

    lead(unusable, problem[unusable], reason, "; ")
    lead(unusable, "quotes", failed, ",")
    for bond_id, why in rules.exclude.items():
        lead(bonds["bond_id"] == bond_id, f"forced out: {why}", reason, "; ")
    for bond_id, why in rules.include.items():
        own = bonds["bond_id"] == bond_id
        lead(own & forced, f"forced in: {why}", reason, "; despite: ")
        lead(own & unusable, "cannot be forced in", reason, ": ")
    return Columns({"bond_id": bonds["bond_id"], "reason": reason, "failed": failed})


def _not_applied(
    bonds: Columns, name: str, tests: list[Rule], included: np.ndarray, substituted: np.ndarray, unknown: np.ndarray
) -> list[Finding]:
    """Say which rules went untested on bonds that are in the sample."""
    columns = list(dict.fromkeys(test.column for test in tests if test.column))
    matters = {"option_adjustment_bp": included & among(bonds["redemption"], OPTIONS)}
    lacking = [column for column in columns if (absent(bonds, column) & matters.get(column, included)).any()]
    if (unknown & included).any():
        lacking.insert(0, "rating")
    messages = [f"`{name}` rules on {', '.join(lacking)} were not applied: no such column."] if lacking else []
    if (substituted & included).any():
        messages.append(f"`{name}` rules used other ratings, since the bonds file lacks the one that they name.")
    for column in ("sector", "seniority"):
        if column in columns and (blank := int((included & ~absent(bonds, column) & (bonds[column] == "")).sum())):
            messages.append(f"`{name}` rules kept {blank} bond(s) whose {column} is blank.")
    return [Finding("rule_not_applied", "warning", message) for message in messages]
