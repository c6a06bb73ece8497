"""Tiny constructed studies whose right answers can be worked out on paper."""

import numpy as np
import pandas as pd

from drp_pipeline import api
from drp_pipeline.estimators.catalogue import CATALOGUE
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.pipeline import compute_period
from drp_pipeline.store.publish import publish
from drp_pipeline.study import Study

KEY = "2016-05"
DAYS = pd.bdate_range("2016-04-01", "2016-06-30").drop(pd.to_datetime(["2016-04-25", "2016-06-13"]))
MAY = DAYS[(DAYS >= "2016-05-04") & (DAYS <= "2016-05-31")]
LAST = MAY[-1]


def annual(semi):
    return 100 * ((1 + semi / 200) ** 2 - 1)


def semi(annual_rate):
    return 200 * ((1 + annual_rate / 100) ** 0.5 - 1)


def cgs(day, maturity):
    """Semi-annual. A straight line in maturity date, so interpolation is exact, and it drifts up each day."""
    return 2 + 0.05 * (maturity - LAST).days / 365.25 + 0.004 * (day - LAST).days


def cgs_at(day, years):
    return cgs(day, day + pd.DateOffset(years=years))


def risk_free(years, days=MAY):
    return np.mean([annual(cgs_at(day, years)) for day in days])


def maturing(years):
    return LAST + pd.Timedelta(days=round(years * 365.25))


def government(days=DAYS, terms=(0.2, 3, 8, 13, 25)):
    rows = [(day, maturing(term), cgs(day, maturing(term))) for day in days for term in terms]
    return pd.DataFrame(rows, columns=["date", "maturity_date", "yield_pct"])


def swaps(days=DAYS, tenors=(0, 5, 7, 10, 25), level=3.0, **columns):
    """Semi-annual: ``level`` plus 0.1 for each year of tenor."""
    rows = [(day, tenor, level + 0.1 * tenor) for day in days for tenor in tenors]
    return pd.DataFrame(rows, columns=["date", "tenor_years", "rate_pct"]).assign(**columns)


def bond(bond_id, term=5.0, drp=2.0, **terms):
    return {"bond_id": bond_id, "issuer": f"Issuer {bond_id}", "maturity_date": maturing(term), "drp": drp, **terms}


def quotes(bonds, days=MAY):
    """Yields that put each bond exactly its ``drp`` over the government's, once annualised."""
    rows = [
        (day, one["bond_id"], semi(annual(cgs(day, one["maturity_date"])) + one["drp"]))
        for day in days
        for one in bonds
    ]
    return pd.DataFrame(rows, columns=["date", "bond_id", "yield_pct"])


def make(folder, bonds=(), settings="", usual=None, **tables):
    """A study with government yields and the given bonds, each with the ``usual`` terms unless it has its own."""
    study = Study.at(folder)
    study.inputs.mkdir(parents=True, exist_ok=True)
    study.settings_file.write_text(settings, encoding="utf-8")
    files = {"government": government()}
    if bonds:
        terms = [{**({"rating_sp": "BBB+"} if usual is None else usual), **one} for one in bonds]
        files |= {"bonds": pd.DataFrame(terms).drop(columns="drp"), "yields": quotes(bonds)}
    for name, frame in {**files, **tables}.items():
        if frame is not None:
            frame.to_csv(study.inputs / f"{name}.csv", index=False, encoding="utf-8")
    return study


def run(folder, bonds=(), settings="", key=KEY, **others):
    return api.compute(make(folder, bonds, settings, **others), key)


def screen(folder, bonds=(), settings="", key=KEY, **others):
    """The same as far as the samples. No method is run, which halves the time."""
    return api.compute(make(folder, bonds, settings, **others), key, {"methods.skip": list(CATALOGUE)})


def estimates(tables):
    return tables["estimates"].set_index("method")


def store(study, *keys, force=False):
    inputs = Inputs.read(study)
    return publish(study, [compute_period(inputs, key) for key in keys], force)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def add_settings(study, text):
    study.settings_file.write_text(f"{study.settings_file.read_text(encoding='utf-8')}\n{text}\n", encoding="utf-8")


def nudge_quote(study, month, by=0.05):
    """Change one mid-month yield in a simulated study."""
    path = study.inputs / "simulated_yields" / f"{month}.csv"
    frame = pd.read_csv(path)
    frame.loc[frame.index[frame["yield_pct"].notna() & (frame["date"] >= f"{month}-15")][3], "yield_pct"] += by
    frame.to_csv(path, index=False)


def files_under(folder, pattern="*"):
    return {path: path.read_bytes() for path in folder.rglob(pattern) if path.is_file()}
