"""The input files, and each period's rows."""

import dagster as dg

from assets import metadata
from assets.periods import Periods, period_asset, read_periods
from assets.resources import StudyFolder, plain_failures
from data_contracts import INPUTS

input_files = {
    name: dg.AssetSpec(
        ["inputs", name],
        group_name="input_files",
        description=f"{contract.description} Read from the files in inputs/.",
        metadata=metadata.schema(contract),
        kinds={"csv", "excel"},
    )
    for name, contract in INPUTS.items()
}


@period_asset(deps=list(input_files.values()))
def raw_tables(context: dg.AssetExecutionContext, study: StudyFolder) -> Periods:
    """The period's trading days, and the input rows that it needs, merged across files."""
    selected = context.run.asset_check_selection
    contracts = {dg.AssetCheckKey(context.asset_key, f"{name}_contract") for name in INPUTS}
    with plain_failures():
        return read_periods(study.open(), check=selected is not None and not contracts <= selected)
