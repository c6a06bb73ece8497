"""The stored tables that draw on many periods."""

from data_contracts.outputs import DRP, METHOD, SIMULATED, STATUS, stored_table

ALLOWANCES = stored_table(
    "allowances",
    "Each regulatory year's allowed cost of debt. The four parts add up to the rate.",
    ("year", "approach"),
    ("year", "integer", "The regulatory year."),
    ("approach", "text", "`on_the_day`, `trailing_average`, `trailing_transition` or `hybrid`."),
    ("rate_pct", "number", "The allowed rate."),
    ("risk_free_pct", "number", "Its risk-free part."),
    DRP,
    ("swap_cost_pct", "number", "Its swap costs."),
    ("debt_raising_cost_pct", "number", "Its debt-raising costs."),
    METHOD,
    STATUS,
    ("note", "text", "The years averaged, or the years missing."),
    SIMULATED,
)

ALLOWANCE_TABLES = {ALLOWANCES.name: ALLOWANCES}
