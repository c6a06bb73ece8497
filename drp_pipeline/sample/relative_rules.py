"""The rules that judge a bond by the others that are still ``eligible``."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from drp_pipeline.sample.columns import lacks, one_of
from drp_pipeline.settings.rules import RuleSet


def duplicates(bonds: pd.DataFrame, eligible: pd.Series, forced_out: Collection[str]) -> pd.Series:
    """Of linked bonds, keep one: the unmarked one if it is eligible. None stands in for a bond that is forced out."""
    marked = bonds["duplicate_of"].notna() & bonds["usable"]
    if not (marked & eligible).any():
        return marked & eligible
    link = dict(zip(bonds.loc[marked, "bond_id"], bonds.loc[marked, "duplicate_of"], strict=True))

    def original(bond_id: str) -> str:
        path = [bond_id]
        while path[-1] in link and link[path[-1]] not in path:
            path.append(link[path[-1]])
        # Twins that are each marked as the other's have no original, so the first name stands for them.
        return min(path[path.index(link[path[-1]]) :]) if path[-1] in link else path[-1]

    counted = {*bonds.loc[eligible & ~marked, "bond_id"].tolist(), *map(original, forced_out)}
    originals = bonds.loc[eligible & marked, "bond_id"].map(original).astype(object)
    return (originals.isin(counted) | originals.duplicated()).reindex(bonds.index, fill_value=False)


def issuer_groups(bonds: pd.DataFrame, eligible: pd.Series, rules: RuleSet) -> list[str]:
    """Admit issuer groups in turn until there are enough bonds (Lally 2013, section 5)."""
    for count in range(1, len(rules.issuer_groups)):
        admitted = one_of(bonds["issuer_group"], rules.issuer_groups[:count]) | lacks(bonds, "issuer_group")
        if (admitted & eligible).sum() >= rules.enough_bonds:
            return rules.issuer_groups[:count]
    return rules.issuer_groups


def outliers(terms: pd.Series, yields: pd.Series, brackets_years: Sequence[float], deviations: float) -> pd.Series:
    """Yields over so many standard deviations from their maturity bracket's mean, dropped until none is left.

    This is the European Central Bank's screen, as the ACCC (2014) describes it. A blank yield is passed over.

    >>> outliers(pd.Series([4.0] * 7), pd.Series([5, 5.1, 4.9, 5, 5.1, 4.9, 9]), [3, 5], 2).tolist()
    [False, False, False, False, False, False, True]
    """
    bracket, left = np.searchsorted(sorted(brackets_years), terms), yields
    while True:
        own = left.groupby(bracket)
        far = (left - own.transform("mean")).abs() > deviations * own.transform("std") + 1e-12
        if not far.any():
            return yields.notna() & left.isna()
        left = left.mask(far)
