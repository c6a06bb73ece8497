"""How much the sample rules matter: the questions that the ACCC (2014) leaves open for want of evidence."""

import numpy as np
import pandas as pd

from drp_pipeline.analysis.snapshot import TOLERANCE_PCT, Snapshot
from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators.catalogue import Method
from drp_pipeline.estimators.fit import Context
from drp_pipeline.market.ratings import notch
from drp_pipeline.sample.ratings import rate
from drp_pipeline.sample.selection import Sample, each_relaxed
from drp_pipeline.settings.rules import RuleSet

RULE_LABELS = {
    "quotes": "Enough usable quotes",
    "unrated": "Has a rating",
    "rating": "Rating in range",
    "term": "Term",
    "currency": "Currency",
    "country": "Australian",
    "coupon_type": "Coupon type",
    "redemption": "Redemption type",
    "amount": "Amount issued",
    "quality_score": "Quote score",
    "sector": "Sector",
    "seniority": "Not subordinated",
    "secured": "Not secured",
    "duplicate": "Not a duplicate",
    "credit_wrapped": "Not credit-wrapped",
    "option_adjustment": "Option adjusted",
    "negative_spread": "Spread not negative",
    "early_call": "No early call",
    "below_government": "Yields more than the government",
    "beyond_curve": "Within the government curve",
    "issuer_group": "Issuer group",
    "outlier": "Not an outlier",
    "forced_out": "Forced out",
    "forced_in": "Forced in",
}
# Whether a bond passes these depends on which other bonds are in the sample.
_ON_OTHER_BONDS = {"duplicate", "issuer_group", "outlier", "beyond_curve"}
# The premium regression takes bonds this many notches either side of the benchmark.
_FEATURE_NOTCHES = 3


def _estimate_and_bonds(method: Method, bonds: pd.DataFrame, context: Context) -> tuple[float, set[str] | None]:
    """The premium and the ids of the bonds that it uses: a regression on one rating passes over the others'."""
    try:
        fit = method.estimator(bonds, context) if len(bonds) else None
    except Unavailable:
        fit = None
    return (fit.drp_pct, set(bonds["bond_id"].iloc[fit.rows])) if fit else (np.nan, None)


def _rules_that_bind(sample: Sample, rules: RuleSet) -> list[str]:
    """Those whose lifting can change the sample: a bond that fails two rules on its own terms stays out regardless."""
    binding = {"forced_in"} if rules.include else set()
    for failed in (set(names.split(",")) for names in set(sample.verdicts["failed"])):
        if len(on_its_own_terms := failed - _ON_OTHER_BONDS) <= 1:
            binding |= on_its_own_terms or failed
    # A bond beyond the government curve has no premium to add.
    return [rule for rule in RULE_LABELS if rule in binding - {"beyond_curve"}]


def rule_sensitivity(snapshot: Snapshot) -> pd.DataFrame:
    """Each estimate with one rule lifted at a time; the rating rule is widened by a notch each way instead.

    ``bonds_added`` counts the bonds that the method uses, and a rule that changes none of those is not listed. Both it
    and ``drp_pct`` are blank if the method then cannot be estimated.
    """
    rows = []
    for rules in dict.fromkeys(method.rules for method in snapshot.traceable.values()):
        base = snapshot.sample(rules)
        methods = [method for method in snapshot.traceable.values() if method.rules == rules]
        used = {method.id: _estimate_and_bonds(method, base.bonds, snapshot.context)[1] or set() for method in methods}
        binding = _rules_that_bind(base, snapshot.settings.rules[str(rules)])
        for rule, bonds in each_relaxed(snapshot.bonds, str(rules), snapshot.settings, binding).items():
            if set(bonds["bond_id"]) == set(base.bonds["bond_id"]):
                continue
            for method in methods:
                drp, ids = _estimate_and_bonds(method, bonds, snapshot.context)
                change = drp - snapshot.estimates[method.id]["drp_pct"]
                if ids != used[method.id] or abs(change) > TOLERANCE_PCT:
                    added = None if ids is None else len(ids) - len(used[method.id])
                    rows.append((method.id, rules, rule, added, drp, change))
    order = list(snapshot.methods)
    rows.sort(key=lambda row: order.index(row[0]))
    columns = ["method", "rules", "relaxed", "bonds_added", "drp_pct", "change_pct"]
    return pd.DataFrame(rows, columns=columns).astype({"bonds_added": "Int64"})


def _features(bonds: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "financial": bonds["sector"] == "financial",
        "secured": bonds["secured"].fillna(False).astype(bool),
        "callable": bonds["redemption"] == "callable",
        "subordinated": bonds["seniority"] == "subordinated",
        "floating": bonds["coupon_type"] == "floating",
        "foreign_currency": bonds["currency"].fillna("AUD") != "AUD",
    }


def feature_premiums(snapshot: Snapshot) -> pd.DataFrame:
    """The extra premium on each kind of bond, given term and rating, from one regression.

    The premium is regressed on term, its square, a dummy for each rating and one for each feature, over bonds with
    more than a year to run and within three notches of the benchmark. Standard errors are clustered by issuer.
    """
    import statsmodels.api as sm

    rating = rate(snapshot.bonds, RuleSet(rating_from=["allocated", "composite", "issuer_sp"]))["rating"]
    near = rating.notna() & ((rating.cat.codes - notch(snapshot.settings.benchmark.rating)).abs() <= _FEATURE_NOTCHES)
    forced_out = snapshot.bonds["bond_id"].isin(list(snapshot.settings.sample.exclude))
    bonds = snapshot.bonds[near & ~forced_out & (snapshot.bonds["term_years"] > 1)].dropna(subset="drp_pct")
    features = pd.DataFrame(_features(bonds))
    design = pd.get_dummies(rating[bonds.index].cat.remove_unused_categories(), dtype=float)
    design = design.assign(term=bonds["term_years"], term_squared=bonds["term_years"] ** 2)
    table = pd.DataFrame({"n_with": features.sum(), "n_bonds": len(bonds), "note": ""})
    for name, has in features.items():
        wider = design.join(has.astype(float))
        if bonds["issuer"][has].nunique() < 2 or bonds["issuer"][~has].nunique() < 2:
            table.at[name, "note"] = "Needs two issuers with the feature, and two without."
        elif len(bonds) < wider.shape[1] + 5 or np.linalg.matrix_rank(wider) < wider.shape[1]:
            table.at[name, "note"] = "Too few bonds to tell it from term, rating and the other features."
        else:
            design = wider
    if (table["note"] == "").any():
        issuers = {"groups": pd.factorize(bonds["issuer"])[0]}
        fit = sm.OLS(bonds["drp_pct"], design, missing="raise").fit(cov_type="cluster", cov_kwds=issuers, use_t=True)
        table = table.assign(premium_pct=fit.params, standard_error_pct=fit.bse, p_value=fit.pvalues)
    columns = ["n_with", "n_bonds", "premium_pct", "standard_error_pct", "p_value", "note"]
    return table.reindex(columns=columns).rename_axis("feature").reset_index()
