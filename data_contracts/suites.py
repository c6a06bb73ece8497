"""Run contracts with Great Expectations, which is imported only here, and only when it is needed."""

import os
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from data_contracts.conditions import Condition, conditions
from data_contracts.contract import Contract
from data_contracts.quality import Expectation

# For each expectation, the positions of the unexpected rows; or None if the table fails it as a whole.
Verdict = list[list[int] | None]


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    return context.data_sources.add_pandas("drp").add_dataframe_asset("table").add_batch_definition_whole_dataframe("t")


def columns_read(expectations: Sequence[Expectation]) -> list[str]:
    named = [
        name
        for _, arguments in expectations
        for name in (*arguments.get("column_list", ()), *map(arguments.get, ("column", "column_A", "column_B")))
    ]
    return [name for name in dict.fromkeys(named) if name]


def unexpected_rows(frames: Sequence[pd.DataFrame], expectations: Sequence[Expectation]) -> list[Verdict]:
    """Validate tables of one shape together, since each validation has a fixed cost, and give each its own verdict."""
    read = [name for name in columns_read(expectations) if name in frames[0]]
    # Taken column by column, which is several times quicker on many small tables.
    rows = pd.DataFrame({name: pd.concat([frame[name] for frame in frames], ignore_index=True) for name in read})
    rows["table"] = np.repeat(np.arange(len(frames)), [len(frame) for frame in frames])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        definition = _batch_definition()
        import great_expectations as gx

        suite = gx.ExpectationSuite(name="suite")
        for position, (name, arguments) in enumerate(expectations):
            if name.endswith("ToBeUnique"):
                # A key is unique within each table. As a number, it also counts rows with an empty part.
                rows["key"] = rows.groupby(columns_read([(name, arguments)]), dropna=False, sort=False).ngroup()
                name, arguments = "ExpectCompoundColumnsToBeUnique", {"column_list": ["table", "key"]}
            suite.add_expectation(getattr(gx.expectations, name)(**arguments, meta={"position": position}))
        form = {"result_format": "COMPLETE", "return_unexpected_index_query": False, "partial_unexpected_count": 0}
        results = definition.get_batch(batch_parameters={"dataframe": rows}).validate(suite, result_format=form).results
    starts = np.cumsum([0, *map(len, frames)])
    verdicts: list[Verdict] = [[] for _ in frames]
    for result in sorted(results, key=lambda result: result.expectation_config.meta["position"]):
        found = np.array(result.result.get("unexpected_index_list") or [], dtype=int)
        for verdict, start, stop in zip(verdicts, starts, starts[1:], strict=False):
            own = found[(found >= start) & (found < stop)] - start
            verdict.append(own.tolist() if result.success or len(found) else None)
    return verdicts


def messages(contract: Contract, frame: pd.DataFrame, suite: list[Condition], verdict: Verdict) -> list[str]:
    """What to mend, for each condition that Great Expectations found broken."""
    return [
        item.explain(frame) or f"The {contract.name} table failed {item.expectation} with {item.arguments}."
        for item, rows in zip(suite, verdict, strict=True)
        if rows != []
    ]


def validate(contract: Contract, frame: pd.DataFrame) -> tuple[int, list[str]]:
    """Run a table's suite. Gives the number of expectations, and a message for each that failed."""
    suite = conditions(contract, list(frame.columns))
    (verdict,) = unexpected_rows([frame], [(item.expectation, item.arguments) for item in suite])
    return len(suite), messages(contract, frame, suite, verdict)
