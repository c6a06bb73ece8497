"""Apply rule sets to a period's bonds."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from drp_pipeline.findings import Finding
from drp_pipeline.market.ratings import letter_grade
from drp_pipeline.premiums.averages import BondAverages
from drp_pipeline.premiums.market import Market
from drp_pipeline.sample.outliers import outliers
from drp_pipeline.sample.rules import OPTIONS, Candidates, Rule, bond_rules, option_adjustments, rating_rules
from drp_pipeline.settings import Settings
from drp_pipeline.settings.rules import RuleSet
from drp_pipeline.words import counted

PREMIUMS = ["yield_pct", "drp_pct", "swap_spread_pct"]
_CARRIED = ["bond_id", "issuer", "term_years", "amount_issued_aud", "coupon_pct", "coupon_frequency", "coupon_type"]


@dataclass(frozen=True)
class Sample:
    """The bonds that one rule set keeps, ready for an estimator, and its verdict on every bond.

    ``warnings`` make every estimate from the sample unreliable; ``notes`` only accompany it.
    """

    name: str
    bonds: pd.DataFrame
    verdicts: pd.DataFrame
    warnings: list[str]
    notes: list[str]
    findings: list[Finding]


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


def select_samples(market: Market, averages: BondAverages) -> Samples:
    settings, candidates = market.settings, Candidates(averages.bonds)
    chosen = {name: select(candidates, name, settings) for name in settings.rules}
    return Samples(chosen, averages.bonds)


def select(candidates: Candidates, name: str, settings: Settings, relax: Collection[str] = ()) -> Sample:
    """Apply one rule set. A rule whose id is in ``relax`` is lifted; ``rating`` is widened by a notch each way."""
    bonds, rules, benchmark = candidates.bonds, settings.rules[name], settings.benchmark.rating
    problem = bonds["problem"] if "problem" in bonds else pd.Series("", bonds.index)
    usable = (problem == "").to_numpy()
    rating, substituted, unknown = candidates.ratings(rules)
    lifted = set(relax) - {"rating"}
    tests = [*rating_rules(rating, unknown, rules, benchmark, int("rating" in relax)), *bond_rules(bonds, rules)]
    if rules.exclude:
        tests.append(Rule("forced_out", "", bonds["bond_id"].isin(list(rules.exclude))))
    tests = [test for test in tests if test.id not in lifted]
    fails = [np.asarray(test.failed) & ~(candidates.lack(test.column) if test.column else np.False_) for test in tests]
    included = usable & ~np.logical_or.reduce([np.zeros(len(bonds), bool), *fails])

    whole_band = not rules.notches and not rules.any_rating and letter_grade(benchmark) != benchmark
    notes = [f"For the {letter_grade(benchmark)} band as a whole."] if whole_band else []
    figures = bonds[PREMIUMS].sub(option_adjustments(bonds, rules), axis=0) if rules.adjust_options else bonds[PREMIUMS]
    if rules.issuer_groups and "issuer_group" not in lifted:
        tests.append(_widen(candidates, rules, included, notes))
        fails.append(tests[-1].failed.to_numpy())
        included &= ~fails[-1]
    if rules.outlier_sd and "outlier" not in lifted:
        far = np.zeros(len(bonds), dtype=bool)
        terms, yields = bonds["term_years"].to_numpy()[included], figures["yield_pct"].to_numpy()[included]
        far[included] = outliers(terms, yields, rules.outlier_brackets_years, rules.outlier_sd)
        tests.append(Rule("outlier", f"yield over {rules.outlier_sd:g} deviations from its bracket's mean", far))
        fails.append(far)
        included &= ~far
    if rules.include and "forced_in" not in lifted:
        included |= bonds["bond_id"].isin(list(rules.include)).to_numpy() & usable

    kept = pd.concat([bonds[_CARRIED], rating.rename("rating"), figures], axis=1)[included].reset_index(drop=True)
    if kept["swap_spread_pct"].hasnans:
        # All or none, so that leaving a bond out cannot change the basis on which the rest are measured.
        kept["swap_spread_pct"] = np.nan
    warnings = _thinness(kept, rules)
    if untested := unknown[included].sum():
        warnings.append(f"{untested} of the bonds have no rating column, so the rating rule was not applied to them.")
    if substituted[included].any():
        notes.append("The bonds file lacks the rating that these rules use, so the ratings that it has stand in.")
    if approximated := bonds["approximated"][included].sum():
        notes.append(f"The conversion of {counted(approximated, 'foreign-currency yield')} is approximate.")
    reason, failed = _verdicts(bonds, rules, tests, fails, problem, included)
    verdicts = pd.DataFrame(
        {
            "rules": name,
            "bond_id": bonds["bond_id"],
            "rating": rating,
            "included": included,
            "reason": reason,
            "failed": failed,
        }
    )
    findings = _not_applied(candidates, name, tests, included, substituted, unknown)
    return Sample(name, kept, verdicts, warnings, notes, findings)


def _widen(candidates: Candidates, rules: RuleSet, eligible: np.ndarray, notes: list[str]) -> Rule:
    """Admit issuer groups in turn until there are enough bonds (Lally 2013, section 5)."""
    for count in range(1, len(rules.issuer_groups) + 1):
        groups = rules.issuer_groups[:count]
        admitted = candidates.bonds["issuer_group"].isin(groups) | candidates.lack("issuer_group")
        if (admitted & eligible).sum() >= rules.enough_bonds:
            break
    if (~admitted & eligible).any():
        notes.append(f"Issuer groups: {', '.join(groups)}.")
    return Rule("issuer_group", f"issuer group is not {' or '.join(groups)}", ~admitted, "issuer_group")


def _thinness(kept: pd.DataFrame, rules: RuleSet) -> list[str]:
    terms = kept["term_years"].to_numpy()
    counts = (
        (len(kept), rules.min_bonds, ""),
        (((terms >= 5) & (terms <= 10)).sum(), rules.min_bonds_5_to_10_years, " at 5 to 10 years"),
        ((terms > 10).sum(), rules.min_bonds_over_10_years, " beyond 10 years"),
    )
    return [f"Only {count} bonds{where}; the rules ask for {least}." for count, least, where in counts if count < least]


def _verdicts(
    bonds: pd.DataFrame,
    rules: RuleSet,
    tests: list[Rule],
    fails: list[np.ndarray],
    problem: pd.Series,
    kept: np.ndarray,
) -> tuple[pd.Series, pd.Series]:
    """Each bond's reasons, and the ids of the rules that it fails. Bonds that fail alike are worded once."""
    kind, problems = pd.factorize(problem)
    pattern = kind.astype(np.int64) << len(tests)
    for bit, failed in enumerate(fails):
        pattern |= failed.astype(np.int64) << bit
    which, patterns = pd.factorize(pattern)
    reasons, ids, problems = [], [], problems.tolist()
    for bits in patterns.tolist():
        unusable = problems[bits >> len(tests)]
        # A bond with no average cannot also fail a rule on its quotes.
        spared = ("quality_score", "option_adjustment") if unusable else ()
        own = [test for bit, test in enumerate(tests) if bits >> bit & 1 and test.id not in spared]
        reasons.append("; ".join(filter(None, [unusable, *(test.reason for test in own)])))
        ids.append(",".join(dict.fromkeys(["quotes"] * bool(unusable) + [test.id for test in own])))
    reason, failed = (pd.Series(pd.array(words, "str").take(which), bonds.index) for words in (reasons, ids))

    def lead(rows: pd.Series, words: str, separator: str) -> None:
        reason[rows] = [words + separator + rest if rest else words for rest in reason[rows]]

    for bond_id, why in rules.exclude.items():
        lead(bonds["bond_id"] == bond_id, f"forced out: {why}", "; ")
    for bond_id, why in rules.include.items():
        lead((bonds["bond_id"] == bond_id) & kept, f"forced in: {why}", "; despite: ")
        lead((bonds["bond_id"] == bond_id) & (problem != ""), "cannot be forced in", ": ")
    return reason, failed


def _not_applied(
    candidates: Candidates,
    name: str,
    tests: list[Rule],
    included: np.ndarray,
    substituted: np.ndarray,
    unknown: np.ndarray,
) -> list[Finding]:
    """Say which rules went untested on bonds that are in the sample."""
    bonds, columns = candidates.bonds, list(dict.fromkeys(test.column for test in tests if test.column))
    matters = {"option_adjustment_bp": included & bonds["redemption"].isin(OPTIONS).to_numpy()}
    lacking = [column for column in columns if (candidates.lack(column) & matters.get(column, included)).any()]
    if (unknown & included).any():
        lacking.insert(0, "rating")
    messages = [f"`{name}` rules on {', '.join(lacking)} were not applied: no such column."] if lacking else []
    if (substituted & included).any():
        messages.append(f"`{name}` rules used other ratings, since the bonds file lacks the one that they name.")
    for column in ("sector", "seniority"):
        if column in columns and (blank := bonds[column].isna().to_numpy()[included & ~candidates.lack(column)].sum()):
            messages.append(f"`{name}` rules kept {counted(blank, 'bond')} whose {column} is blank.")
    return [Finding("rule_not_applied", "warning", message) for message in messages]
