"""One module for each stage of the library."""

from assets.periods import BODIES
from assets.stages import estimators, ingest, premiums, sample, store

PERIOD_ASSETS = (
    ingest.raw_tables,
    *(premiums.risk_free, premiums.daily_yields, premiums.bond_averages),
    sample.sample,
    *(estimators.published_estimates, estimators.average_estimates, estimators.regression_estimates),
    *(estimators.curve_estimates, estimators.estimates),
    store.stored_results,
)
NAMES = list(BODIES)
