"""Each bond estimator's bias, and how often its 95% interval covers the truth, over simulated markets.

    python -m benchmarks.coverage [--markets 1000] [--bootstrapped 200] [--resamples 200]

Exits with 1 if a regression or ``local_linear`` covers under 90% or over 98% where the true curve is straight.
"""

import argparse
import sys
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators.catalogue import CATALOGUE, Method
from drp_pipeline.estimators.fit import Context
from drp_pipeline.estimators.uncertainty import DEFERRED, Fitted, bootstrap, jackknife
from drp_pipeline.market.ratings import RATING, notch
from drp_pipeline.settings import Settings

ISSUER_SD, BOND_SD, NOTCH_PCT = 0.20, 0.10, 0.22
METHODS = [method for method in CATALOGUE.values() if method.rules]


@dataclass(frozen=True)
class Scenario:
    name: str
    premium: Callable[[np.ndarray], np.ndarray]
    issuers: int
    longest_years: float
    straight: bool


SCENARIOS = (
    Scenario("straight", lambda terms: 1.3 + 0.1 * terms, 50, 20, True),
    Scenario("curved", lambda terms: 1.3 + 1.8 * (1 - np.exp(-terms / 8)), 50, 20, False),
    Scenario("thin", lambda terms: 1.3 + 0.1 * terms, 30, 10, True),
)


def government(terms: np.ndarray) -> np.ndarray:
    return 4.5 - 1.2 * np.exp(-terms / 7)


def simulate(random: np.random.Generator, scenario: Scenario) -> pd.DataFrame:
    """Issuers rated A- to BBB- with one to five bonds each, part way through lives of 5 to 20 years."""
    issuer = np.repeat(np.arange(scenario.issuers), random.integers(1, 6, scenario.issuers))
    count, steps = len(issuer), random.permutation(np.resize([-2, -1, 0, 1, 0], scenario.issuers))[issuer]
    lives = np.minimum(
        random.choice([5, 7, 10, 15, 20], count, p=[0.15, 0.25, 0.35, 0.2, 0.05]), scenario.longest_years
    )
    terms = random.uniform(1, lives)
    noise = random.normal(0, ISSUER_SD, scenario.issuers)[issuer] + random.normal(0, BOND_SD, count)
    premiums = scenario.premium(terms) + NOTCH_PCT * steps + noise
    yields = premiums + government(terms)
    return pd.DataFrame(
        {
            "bond_id": np.arange(count).astype(str).astype(object),
            "issuer": issuer.astype(str).astype(object),
            "rating": pd.Categorical.from_codes(notch("BBB") + steps, dtype=RATING),
            "term_years": terms,
            "drp_pct": premiums,
            "yield_pct": yields,
            "swap_spread_pct": np.full(count, np.nan),
            "amount_issued_aud": random.choice([150e6, 200e6, 300e6, 500e6, 750e6], count),
            "coupon_pct": yields + random.normal(0, 1, count).clip(-2, 2),
            "coupon_frequency": np.full(count, 2.0),
            "coupon_type": "fixed",
        }
    )


def one_market(bonds: pd.DataFrame, context: Context, resample: bool) -> dict[str, tuple[float, float, float]]:
    """Each method's estimate and interval. Only the regressions see the A- bonds, as under the published rules."""
    band = bonds[bonds["rating"] > "A-"].reset_index(drop=True)
    found, deferred = {}, Fitted()
    for method in METHODS:
        sample = bonds if method.family == "regression" else band
        with suppress(Unavailable):
            fit = method.estimator(sample, context)
            spread = jackknife(fit, sample)
            found[method.id] = fit.drp_pct, spread.lower_pct, spread.upper_pct
            if spread.how == DEFERRED and resample:
                deferred[method.id] = method.estimator, fit
    for name, spread in bootstrap(deferred, band, context).items() if deferred else ():
        found[name] = found[name][0], spread.lower_pct, spread.upper_pct
    return found


def measure(scenario: Scenario, markets: int, bootstrapped: int, resamples: int) -> dict[str, tuple[float, float]]:
    """Each method's mean error in basis points, and its coverage in per cent."""
    settings = Settings.model_validate({"benchmark": {"rating": "BBB"}, "uncertainty": {"resamples": resamples}})
    ten = np.array(10.0)
    context, truth, random = (
        Context(settings, float(government(ten))),
        scenario.premium(ten),
        np.random.default_rng(2016),
    )
    results = defaultdict(list)
    for market in range(markets):
        for name, result in one_market(simulate(random, scenario), context, market < bootstrapped).items():
            results[name].append(result)
    measured = {}
    for name, rows in results.items():
        estimate, lower, upper = np.array(rows).T
        covered = ((lower <= truth) & (truth <= upper))[~np.isnan(lower)]
        measured[name] = 100 * (estimate.mean() - truth), 100 * covered.mean() if len(covered) else np.nan
    return measured


def _must_cover(method: Method) -> bool:
    return method.family == "regression" or method.id == "local_linear"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--markets", type=int, default=1000)
    parser.add_argument("--bootstrapped", type=int, default=200, help="how many of the first scenario's markets")
    parser.add_argument("--resamples", type=int, default=200)
    options = parser.parse_args()
    tables = [
        measure(scenario, options.markets, options.bootstrapped * (scenario is SCENARIOS[0]), options.resamples)
        for scenario in SCENARIOS
    ]
    print("| Method |", " | ".join(f"{one.name.capitalize()}: bias | cover" for one in SCENARIOS), "|")
    print("|---|" + "--:|" * 2 * len(SCENARIOS))
    for method in METHODS:
        figures = [table[method.id] for table in tables]
        cells = [f"{bias:+z.0f} | {'' if np.isnan(cover) else f'{cover:.1f}'}" for bias, cover in figures]
        print(f"| `{method.id}` |", " | ".join(cells), "|")
    missed = [
        f"{method.id} ({scenario.name})"
        for scenario, table in zip(SCENARIOS, tables, strict=True)
        for method in METHODS
        if scenario.straight and _must_cover(method) and not 90 <= table[method.id][1] <= 98
    ]
    sys.exit(f"Outside 90 to 98%: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
