"""Table F3's rows for some month ends, at the benchmark term and the term beside it."""

import pandas as pd

from drp_pipeline.errors import InputError, Unavailable
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.ingest.period import RBA
from drp_pipeline.market.compounding import to_semi_annual
from drp_pipeline.market.ratings import letter_grade
from drp_pipeline.settings import Settings

# Since 2005, no month of F3 has stood more than 2 points from both of its neighbours.
SPIKE_PCT = 2.5
_NEIGHBOUR = {
    "published_pct": "neighbour_pct",
    "effective_tenor_years": "neighbour_tenor_years",
    "tenor_years": "neighbour_term_years",
    "swap_spread_bp": "neighbour_swap_spread_bp",
    "doubt": "neighbour_doubt",
}


def read_f3(inputs: Inputs) -> pd.DataFrame:
    """Every row of F3, semi-annual, with ``doubt`` saying so where one looks mistyped."""
    table = inputs.table("published_curves")
    if table.breaches:
        raise InputError("\n\n".join(table.breaches))
    rows = table.full
    rows = rows[rows["provider"] == RBA].sort_values("date").rename(columns={"rating": "band"})
    for provider, last in inputs.settings.published.provider_until.items():
        if provider.casefold() == RBA.casefold():
            rows = rows[rows["date"] <= pd.Timestamp(last)]
    compounding = rows["compounding"].to_numpy(float, na_value=float("nan"))
    rows["published_pct"] = to_semi_annual(rows["yield_pct"].to_numpy(), compounding)
    rows["month"] = rows["date"].dt.strftime("%Y-%m")
    series = rows.groupby(["band", "tenor_years"])["published_pct"]
    away = pd.concat([series.diff(), series.diff(-1)], axis=1).abs().min(axis=1)
    doubts = [
        f"{row.file}, row {row.row}: {row.published_pct:g} is far from the months around it. Download F3 again."
        for row in rows[away > SPIKE_PCT].itertuples()
    ]
    return rows.assign(doubt=pd.Series(doubts, rows.index[away > SPIKE_PCT], dtype="str"))


def band_weights(settings: Settings) -> dict[str, float]:
    if not (bands := settings.allowances.f3_bands):
        return {letter_grade(settings.benchmark.rating): 1.0}
    return {band: weight / sum(bands.values()) for band, weight in bands.items() if weight}


def _series(f3: pd.DataFrame, band: str, term: float, months: list[str]) -> pd.DataFrame:
    rows = f3[(f3["band"] == band) & (f3["tenor_years"] == term) & f3["month"].isin(months)]
    if missing := [month for month in months if month not in set(rows["month"])]:
        named = ", ".join(missing) if len(missing) < 6 else f"{len(missing)} months, {missing[0]} to {missing[-1]}"
        raise Unavailable(
            f"Table F3 has no {term:g}-year {band} yield for {named}. Add an F3 that has, or type the year's rate "
            "under [allowances.fixed]."
        )
    if len(twice := rows[rows["month"].duplicated()]):
        month = twice["month"].iloc[0]
        raise Unavailable(f"Provider RBA has several dates in {month}. Give a curve of your own another provider name.")
    return rows


def month_end_rows(f3: pd.DataFrame, months: list[str], settings: Settings) -> pd.DataFrame:
    """One row for each band and month. Raises ``Unavailable``, naming them, if any months are missing."""
    term, bands = settings.benchmark.term_years, []
    for band, weight in band_weights(settings).items():
        tenors = sorted(set(f3.loc[f3["band"] == band, "tenor_years"]))
        if term not in tenors:
            raise Unavailable(
                f"Table F3 has no {term:g}-year {band} curve. It covers the A and BBB bands at 3, 5, 7 and 10 years: "
                "check [benchmark]."
            )
        rows = _series(f3, band, term, months).assign(band_weight=weight)
        if settings.allowances.f3_extend == "no":
            bands.append(rows.drop(columns="effective_tenor_years"))
            continue
        # The next longer term; for the longest, the one before.
        beside = next((tenor for tenor in tenors if tenor > term), tenors[-2:][0])
        rows = rows.merge(_series(f3, band, beside, months)[["month", *_NEIGHBOUR]].rename(columns=_NEIGHBOUR))
        rising = (rows["effective_tenor_years"] - rows["neighbour_tenor_years"]) * (term - beside) > 0
        if not rising.all():
            raise Unavailable(
                f"Table F3's effective tenors for {rows.loc[~rising, 'month'].iloc[0]} are missing or do not rise, so "
                'give no slope. Add a whole F3, or set f3_extend = "no".'
            )
        bands.append(rows.assign(doubt=rows["doubt"].fillna(rows["neighbour_doubt"])))
    return pd.concat(bands, ignore_index=True)
