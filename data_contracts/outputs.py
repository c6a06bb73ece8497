"""The stored tables. Rates are per cent, annual effective and unrounded, unless a column says otherwise."""

from dataclasses import replace

from data_contracts.contract import Column, Contract, Kind
from data_contracts.inputs import BONDS, PUBLISHED_CURVES

# Raise this, and add a migration, whenever a stored table or manifest changes in a way that old readers would misread.
FORMAT_VERSION = 2


def stored_table(
    name: str, description: str, key: tuple[str, ...], *columns: Column | tuple[str, Kind, str]
) -> Contract:
    declared = (column if isinstance(column, Column) else Column(*column) for column in columns)
    return Contract(name, description, (Column("period", "text", "The period's key."), *declared), ("period", *key))


def _copied(contract: Contract, *names: str) -> list[Column]:
    return [replace(contract.column(name), required=False, limits=None, choices=None) for name in names]


_START = Column("period_start", "date", "The first trading day.")
_END = Column("period_end", "date", "The last trading day.")
METHOD = Column("method", "text", "The method's id.")
_BOND = Column("bond_id", "text", "The bond.")
_DATE = Column("date", "date", "The day.")
DRP = Column("drp_pct", "number", "The premium over government bonds.")
_FILE = Column("file", "text", "The input file.")
_ROW = Column("row", "integer", "Its row, counted from 1.")
SIMULATED = Column("simulated", "flag", "True if the study's data is simulated or constructed.")
STATUS = Column("status", "text", "Whether the figure can be used.", choices=("ok", "unreliable", "unavailable"))
_GOVERNMENT_BONDS = (
    Column("cgs_lower_maturity", "date", "The government bond (or curve point) maturing before."),
    Column("cgs_lower_pct", "number", "Its yield that day, semi-annual."),
    Column("cgs_upper_maturity", "date", "The one maturing on or after."),
    Column("cgs_upper_pct", "number", "Its yield that day, semi-annual."),
    Column("cgs_weight", "number", "The weight of the later one."),
    Column("cgs_pct", "number", "The interpolated government yield, annualised."),
    Column("cgs_file", "text", "The file of the later one's yield."),
    Column("cgs_row", "integer", "Its row."),
)
BOND_TERMS = tuple(BONDS.names[1 : BONDS.names.index("day_count")])

ESTIMATES = stored_table(
    "estimates",
    "Every method's estimate.",
    ("method",),
    _START,
    _END,
    METHOD,
    ("rating", "text", "The benchmark rating."),
    ("term_years", "number", "The benchmark term; for an ERA or IPART average, the same average of terms."),
    DRP,
    ("lower_pct", "number", "The lower end of a 95% interval for `drp_pct`."),
    ("upper_pct", "number", "Its upper end."),
    ("swap_spread_pct", "number", "The spread over swap, where swaps are given."),
    ("yield_pct", "number", "The benchmark bond's yield."),
    ("n_bonds", "integer", "Bonds used."),
    STATUS,
    ("note", "text", "Why, and what else a reader should know."),
    ("rules", "text", "The rule set that chose the bonds."),
    ("interval", "text", "How the interval was made; `deferred` until the period's report is asked for."),
    SIMULATED,
)

RISK_FREE = stored_table(
    "risk_free",
    "The risk-free rate at each term asked for.",
    ("term_years",),
    _START,
    _END,
    ("term_years", "number", "The term."),
    ("rate_pct", "number", "The mean annualised government yield; empty if the curve does not reach the term."),
    ("n_days", "integer", "Days averaged."),
    ("source", "text", "F16, F17, F2 or own."),
    ("swap_pct", "number", "The AUD swap rate at the term, where swaps are given."),
    ("note", "text", "Why the rate is empty or extrapolated."),
    SIMULATED,
)

SAMPLE = stored_table(
    "sample",
    "Every bond under every rule set, with every rule that it fails.",
    ("rules", "bond_id"),
    ("rules", "text", "The rule set."),
    _BOND,
    ("rating", "text", "The rating that the rule set gives the bond at the period's end."),
    ("included", "flag", "Whether the bond is in the sample."),
    ("reason", "text", "Why it is left out, or forced in."),
    ("failed", "text", "The ids of the rules that it fails, separated by commas."),
)

BOND_AVERAGES = stored_table(
    "bond_averages",
    "Each bond with enough usable quotes: its averages, its terms, and its ratings at the period's end.",
    ("bond_id",),
    _BOND,
    ("term_years", "number", "Days from the last trading day to maturity, over 365.25."),
    ("yield_pct", "number", "Its mean yield in AUD."),
    ("cgs_pct", "number", "The mean government yield at its maturity, on the same days."),
    DRP,
    ("swap_spread_pct", "number", "Its mean spread over the AUD swap rate."),
    ("n_days", "integer", "Days with a usable quote; empty where a file gave only the average."),
    ("option_adjustment_pct", "number", "What rule sets that adjust for options take off."),
    ("quality_score", "number", "Its mean quote score."),
    ("approximated", "flag", "True if a foreign-currency yield was converted through swap rates."),
    *_copied(BONDS, *BOND_TERMS),
    ("absent_columns", "text", "Columns that the bond's files lack, separated by commas."),
    ("period_yield_pct", "number", "Its yield had it been quoted on every day, at the same premium. Methods use this."),
    ("early_call_years", "number", "Years from its first call to its maturity."),
    ("issuer_as_given", "text", "The issuer as its file spells it."),
)

COEFFICIENTS = stored_table(
    "coefficients",
    "Regression coefficients, curve parameters and the parts of composite methods.",
    ("method", "name"),
    METHOD,
    ("name", "text", "`intercept`, `term`, a rating, a curve parameter or a part."),
    ("value", "number", "Its value."),
    ("t_stat", "number", "For a regression, its ordinary t-statistic."),
    ("std_error", "number", "Its ordinary standard error, which takes every bond to be independent."),
    ("clustered_std_error", "number", "Its standard error when one issuer's bonds may move together."),
)

DIAGNOSTICS = stored_table(
    "diagnostics",
    "Measures of fit, the pooling tests and effective tenors.",
    ("method", "name"),
    METHOD,
    ("name", "text", "Such as `adj_r_squared` or `mean_rating`."),
    ("value", "number", "Its value."),
)

INFLUENCE = stored_table(
    "influence",
    "What each bond does to each estimate. Costly methods join when the period's report is asked for.",
    ("method", "bond_id"),
    METHOD,
    _BOND,
    ("change_pct", "number", "The estimate without the bond, less the estimate with it."),
)

CURVES = stored_table(
    "curves",
    "Fitted lines and curves, out to the longer of the benchmark term and the longest bond.",
    ("method", "rating", "term_years"),
    METHOD,
    ("rating", "text", "The rating that the curve is for."),
    ("term_years", "number", "The term."),
    DRP,
    ("yield_pct", "number", "The yield; for `par_curve`, the par yield."),
    ("zero_pct", "number", "`par_curve`'s zero-coupon rate."),
    ("forward_pct", "number", "`par_curve`'s instantaneous forward rate."),
)

DATA_QUALITY = stored_table(
    "data_quality",
    "Everything set aside, revised or doubted.",
    (),
    _FILE,
    _ROW,
    _BOND,
    _DATE,
    ("check", "text", "The check that found it."),
    Column("severity", "text", "What came of it.", choices=("set_aside", "warning", "info")),
    ("message", "text", "What was found."),
)

DAILY_YIELDS = stored_table(
    "daily_yields",
    "Every quote in the period, from its row in a file to its premium.",
    ("date", "bond_id", "source"),
    _DATE,
    _BOND,
    ("source", "text", "The vendor."),
    ("quote_kind", "text", "The input column that was used; `average` for a file's average over the period."),
    ("quote", "number", "Its value."),
    ("conversion", "text", "How that became an AUD yield: `price`, `margin`, `hedged`, `cross_currency` or none."),
    ("quoted_yield_pct", "number", "The AUD yield before annualising."),
    ("compounding", "integer", "Its periods a year."),
    ("yield_pct", "number", "The AUD yield, annualised."),
    *_GOVERNMENT_BONDS,
    DRP,
    ("swap_pct", "number", "The AUD swap rate at the bond's term, annualised."),
    ("option_adjustment_pct", "number", "The fall in the annualised yield on taking the option adjustment off."),
    ("quality_score", "number", "The vendor's score."),
    ("weight", "number", "The quote's weight in the bond's average; 0 if set aside."),
    ("set_aside", "text", "The check that set it aside."),
    _FILE,
    _ROW,
)

DAILY_RISK_FREE = stored_table(
    "daily_risk_free",
    "Each day's risk-free rate, with the two government bonds behind it.",
    ("term_years", "date"),
    ("term_years", "number", "The term."),
    _DATE,
    ("maturity_date", "date", "The day plus the term."),
    *_GOVERNMENT_BONDS,
)

PUBLISHED_POINTS = stored_table(
    "published_points",
    "Each provider's premium at the benchmark term, by rating band.",
    ("provider", "rating"),
    *_copied(PUBLISHED_CURVES, "provider", "rating"),
    DRP,
)

PUBLISHED_QUOTES = stored_table(
    "published_quotes",
    "The rows of published curves that each method read, as quoted.",
    ("method", "date", "provider", "rating", "tenor_years"),
    METHOD,
    *_copied(PUBLISHED_CURVES, "date", "provider", "rating", "tenor_years", "yield_pct", "effective_tenor_years"),
    _FILE,
    _ROW,
)

# The tables that a run computes for one period alone. Allowances draw on many periods.
PERIOD_TABLES = {
    contract.name: contract
    for contract in (
        *(ESTIMATES, RISK_FREE, SAMPLE, BOND_AVERAGES, COEFFICIENTS, DIAGNOSTICS, INFLUENCE, CURVES),
        *(DATA_QUALITY, DAILY_YIELDS, DAILY_RISK_FREE, PUBLISHED_POINTS, PUBLISHED_QUOTES),
    )
}
