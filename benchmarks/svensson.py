"""Svensson fits on seeded resamples of real bonds: the product, a 30-start scipy fit, and nelson_siegel_svensson.

    DRP_REFERENCE_DIR=<folder> python -m benchmarks.svensson [--resamples N]

Times are CPU time on one thread, with the three taking turns on each resample. The exit status is 1 if a target is
missed. The package sets no bounds, so it can also land below the best bounded fit; only its shortfalls are counted.
The lines about DLASCL come from LAPACK when the package fails.
"""

import os

# The linear algebra libraries read these when numpy is first imported.
if __name__ == "__main__":
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import csv
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from nelson_siegel_svensson.calibrate import calibrate_nss_ols
from scipy.optimize import brentq

from benchmarks import reference_fits
from benchmarks.timing import Verdict, at_least
from drp_pipeline.errors import Unavailable
from drp_pipeline.fitting.nelson_siegel import fit_svensson

MAX_EXCESS = 1e-4
MIN_SPEED_RATIO = 20
_DEFAULTED_PCT = 100


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def _years(start: str, ends: list[str]) -> np.ndarray:
    return (np.array(ends, dtype="datetime64[D]") - np.datetime64(start)).astype(float) / 365.25


def aud_bonds(reference: Path) -> tuple[np.ndarray, np.ndarray]:
    """Terms and annualised yields of the Australian bonds of February 2023, without the two in default."""
    rows = _rows(reference / "data/bonds/aud_corp_refinitiv_2023-02.csv")
    rows = [
        row for row in rows if row["Yield to Maturity"] != "--" and float(row["Yield to Maturity"]) < _DEFAULTED_PCT
    ]
    quoted = np.array([float(row["Yield to Maturity"]) for row in rows])
    return _years("2023-02-24", [row["Maturity"] for row in rows]), 100 * ((1 + quoted / 200) ** 2 - 1)


def euro_bonds(reference: Path) -> tuple[np.ndarray, np.ndarray]:
    """Terms of the euro bonds of November 2005, and the annual yields that their prices and cash flows give."""
    payments: dict[str, dict[str, float]] = {}
    for row in _rows(reference / "data/bonds/eur_corp_rated_2005_termstrc_cashflows.csv"):
        payments.setdefault(row["ISIN"], {})[row["DATE"]] = float(row["CF"])

    def term_and_yield(bond: dict[str, str]) -> tuple[float, float]:
        due = payments[bond["ISIN"]]
        times, flows = _years(bond["TODAY"], list(due)), np.array(list(due.values()))
        price = float(bond["PRICE"]) + float(bond["ACCRUED"])
        return times.max(), 100 * brentq(lambda rate: flows @ (1 + rate) ** -times - price, -0.5, 1)

    bonds = _rows(reference / "data/bonds/eur_corp_rated_2005_termstrc.csv")
    terms, yields = np.array([term_and_yield(bond) for bond in bonds]).T
    return terms, yields


def _product(terms: np.ndarray, yields: np.ndarray) -> float:
    try:
        return float(np.sum((fit_svensson(terms, yields).at(terms) - yields) ** 2))
    except Unavailable:
        return np.nan


def _scipy(terms: np.ndarray, yields: np.ndarray) -> float:
    return reference_fits.svensson(terms, yields)[1]


def _package(terms: np.ndarray, yields: np.ndarray) -> float:
    with warnings.catch_warnings(action="ignore"):
        try:
            return float(np.sum((calibrate_nss_ols(terms, yields)[0](terms) - yields) ** 2))
        except np.linalg.LinAlgError:
            return np.nan


def compare(market: str, terms: np.ndarray, yields: np.ndarray, resamples: int) -> list[Verdict]:
    """One market's figures, and whether they meet the targets."""
    fits: tuple[Callable[[np.ndarray, np.ndarray], float], ...] = (_product, _scipy, _package)
    errors, seconds = np.empty((2, len(fits), resamples))
    for seed in range(resamples):
        rows = np.random.default_rng(seed).integers(len(terms), size=len(terms))
        for which, fit in enumerate(fits):
            began = time.process_time()
            errors[which, seed] = fit(terms[rows], yields[rows])
            seconds[which, seed] = time.process_time() - began
    failed = ~np.isfinite(errors)
    excess, package_excess = errors[0] / errors[1] - 1, errors[2] / errors[1] - 1
    ours, scipy, package = 1000 * seconds.mean(axis=1)
    return [
        Verdict(f"{market}: {len(terms)} bonds, {resamples} resamples, {ours:.2f} ms a fit"),
        Verdict(
            f"{failed[0].sum()} failures; worst excess squared error over scipy {np.nanmax(excess):.7%} "
            f"(seed {np.nanargmax(excess)}; target: at most {MAX_EXCESS:.2%}); "
            f"over {MAX_EXCESS:.2%} better on {np.sum(excess < -MAX_EXCESS)}",
            bool((excess <= MAX_EXCESS).all()),
        ),
        at_least(f"Against 30-start scipy ({scipy:.1f} ms)", float(scipy / ours), MIN_SPEED_RATIO),
        at_least(f"Against nelson_siegel_svensson ({package:.1f} ms)", float(package / ours), 1),
        Verdict(
            f"That package failed on {failed[2].sum()}, and was over {MAX_EXCESS:.2%} worse on "
            f"{np.sum(package_excess > MAX_EXCESS)}"
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--resamples", type=int, default=1000, help="for each market (default: %(default)s)")
    resamples = parser.parse_args().resamples
    if resamples < 1:
        parser.error("--resamples must be 1 or more.")
    if not (folder := os.environ.get("DRP_REFERENCE_DIR")):
        parser.error("Set DRP_REFERENCE_DIR to the folder that holds data/bonds.")
    markets = {"AUD": aud_bonds(Path(folder)), "EUR": euro_bonds(Path(folder))}
    verdicts = [verdict for market, bonds in markets.items() for verdict in compare(market, *bonds, resamples)]
    print(*verdicts, sep="\n")
    sys.exit(any(verdict.met is False for verdict in verdicts))


if __name__ == "__main__":
    main()
