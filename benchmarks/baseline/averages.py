"""The ERA's averages, IPART's median and Lally's average."""

import numpy as np
import pandas as pd

from benchmarks.baseline.estimate import Estimate, influence, interval, jackknifed
from benchmarks.baseline.rates import TERM, Rates

_ALSO = ["yield_pct", "swap_spread_pct", "term_years"]


def _weighted(bonds: pd.DataFrame, weights: np.ndarray) -> Estimate:
    premiums = bonds.drp_pct.to_numpy()
    found = jackknifed(lambda keep: premiums[keep] @ weights[keep] / weights[keep].sum(), bonds, weights)
    found.figures |= {name: np.average(bonds[name], weights=weights) for name in _ALSO}
    return found


def _median(points: pd.DataFrame, n_bonds: int) -> Estimate:
    return Estimate(points.drp_pct.median(), n_bonds, points[_ALSO].median().to_dict())


def era_averages(bonds: pd.DataFrame, rates: Rates, published_drps: list[float]) -> dict[str, Estimate]:
    terms, amounts = bonds.term_years.to_numpy(), bonds.amount_issued_aud.to_numpy(float)
    found = {
        "era_simple": _weighted(bonds, np.ones(len(bonds))),
        "era_term_weighted": _weighted(bonds, terms),
        "era_amount_weighted": _weighted(bonds, amounts),
        "era_median": _median(bonds, len(bonds)),
    }
    highest = max(found.values(), key=lambda estimate: estimate.drp_pct)
    yields = np.array(published_drps) + rates.risk_free
    curves = pd.DataFrame(
        {"drp_pct": published_drps, "yield_pct": yields, "swap_spread_pct": yields - rates.swap, "term_years": TERM}
    )
    return found | {
        "era_highest": Estimate(highest.drp_pct, len(bonds), {name: highest.figures[name] for name in _ALSO}),
        "era_joint_weighted": _weighted(bonds, terms * amounts),
        "ipart_median": _median(pd.concat([bonds[curves.columns], curves]), len(bonds)),
    }


def lally_average(bonds: pd.DataFrame) -> Estimate:
    """The mean at 7 to 13 years, or at 5 to 15 if those are under five."""
    wide = bonds[bonds.term_years.between(5, 15)]
    premiums, narrow = wide.drp_pct.to_numpy(), wide.term_years.between(7, 13).to_numpy()

    def chosen(keep: np.ndarray) -> np.ndarray:
        return keep & narrow if (keep & narrow).sum() >= 5 else keep

    used = chosen(np.ones(len(wide), dtype=bool))
    drp = premiums[used].mean()
    bounds = interval(lambda keep: premiums[used][keep].mean(), wide[used], drp, np.ones(used.sum()))
    return Estimate(drp, used.sum(), bounds, influence=influence(lambda keep: premiums[chosen(keep)].mean(), wide, drp))
