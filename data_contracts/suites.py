"""Run contracts with Great Expectations, which is imported only here, and only when it is needed."""

import os
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any

import pandas as pd

from data_contracts.conditions import Condition, conditions
from data_contracts.contract import Contract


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


def verdicts(frame: pd.DataFrame, expectations: Sequence[tuple[str, dict[str, Any]]]) -> list[bool]:
    """Whether the table meets each expectation, given as its class name and arguments."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        batch = _batch_definition().get_batch(batch_parameters={"dataframe": frame})
        import great_expectations as gx

        suite = gx.ExpectationSuite(
            name="contract",
            expectations=[
                getattr(gx.expectations, name)(**arguments, meta={"position": position})
                for position, (name, arguments) in enumerate(expectations)
            ],
        )
        results = batch.validate(suite, result_format="BOOLEAN_ONLY").results
    passed = {result.expectation_config.meta["position"]: bool(result.success) for result in results}
    return [passed[position] for position in range(len(expectations))]


def validate(contract: Contract, frame: pd.DataFrame) -> tuple[int, list[str]]:
    """Run a table's suite. Gives the number of expectations, and a message for each that failed."""
    suite: list[Condition] = conditions(contract, list(frame.columns))
    # Great Expectations passes over rows with an empty key column, and is quicker on codes than on text.
    coded = frame.assign(
        **{
            name: pd.factorize(frame[name])[0]
            for name in ("period", "source", "currency")
            if name in frame and (name == "period" or (name in contract.key and not contract.column(name).required))
        }
    )
    passed = verdicts(coded, [(item.expectation, item.arguments) for item in suite])
    return len(suite), [
        item.explain(frame) or f"The {contract.name} table failed {item.expectation} with {item.arguments}."
        for item, success in zip(suite, passed, strict=True)
        if not success
    ]
