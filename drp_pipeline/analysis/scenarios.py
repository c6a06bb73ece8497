"""Work a period out under several cases' settings, in memory, and set the figures side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from drp_pipeline.analysis.bridge import Figures, bridge, describe, steps_between
from drp_pipeline.analysis.snapshot import TOLERANCE_PCT, Snapshot
from drp_pipeline.analysis.supposing import inputs_under
from drp_pipeline.errors import DrpError
from drp_pipeline.ingest.inputs import Inputs
from drp_pipeline.pipeline import compute_period
from drp_pipeline.publish import arrow_tables
from drp_pipeline.settings import Settings
from drp_pipeline.settings.load import BASE
from drp_pipeline.settings.overlay import dotted
from drp_pipeline.settings.scenarios import Choices
from drp_pipeline.study import Study


class PeriodFigures:
    """Gives one period's estimates, by method, under any case's settings. Each case is worked out once."""

    def __init__(self, study: Study, key: str) -> None:
        self.study, self.key = study, key
        self._read: list[Inputs] = []
        self._known: list[tuple[Choices, pd.DataFrame]] = []

    def _inputs(self, settings: Settings) -> Inputs:
        for inputs in self._read:
            if inputs.settings.files == settings.files:
                return Inputs(inputs.files, settings, inputs.signature)
        self._read.append(inputs_under(self.study, settings))
        return self._read[-1]

    def __call__(self, case: Choices) -> pd.DataFrame:
        for other, estimates in self._known:
            if other.values == case.values:
                return estimates
        tables = arrow_tables(compute_period(self._inputs(case.settings), self.key))
        estimates = tables["estimates"].to_pandas(date_as_object=False).set_index("method")
        found = tables["data_quality"].to_pandas().query("severity == 'warning'")
        estimates.attrs["warnings"] = list(dict.fromkeys(found["message"]))
        self._known.append((case, estimates.assign(debt_aud=_debt(case.settings, self.key))))
        return self._known[-1][1]


def _debt(settings: Settings, key: str) -> float:
    return float("nan")


def worked_out(figures: Figures, case: Choices) -> pd.DataFrame:
    """A case's figures. An error says which case it arose in."""
    try:
        return figures(case)
    except DrpError as error:
        if case.name == BASE:
            raise
        raise type(error)(f"The scenario {case.name} cannot be worked out.\n{error}") from None


def side_by_side(figures: Figures, cases: Sequence[Choices], measure: str = "drp_pct") -> pd.DataFrame:
    """Every case's figures, each with its change on the first case's."""
    found = {case.name: worked_out(figures, case) for case in cases}
    base = found[cases[0].name][measure]
    changed = {name: rows.assign(change_pct=rows[measure] - base.reindex(rows.index)) for name, rows in found.items()}
    return pd.concat(changed, names=["scenario"]).reset_index()


def differences(first: Choices, second: Choices) -> list[str]:
    """Each setting that the second case writes differently, in words."""
    paths = [path for path in first.edits_to(second) if first.value_at(path) != second.value_at(path)]
    return [f"{dotted(path)}: {describe(first, second, path)}" for path in paths]


@dataclass(frozen=True)
class Case:
    """A scenario as a report shows it. If there is a ``problem``, the tables are empty."""

    name: str
    changes: list[str]
    problem: str = ""
    estimates: pd.DataFrame = field(default_factory=pd.DataFrame)
    bridge: pd.DataFrame = field(default_factory=pd.DataFrame)


def _is_stored(estimates: pd.DataFrame, snapshot: Snapshot) -> bool:
    stored = snapshot.frame("estimates").set_index("method")["drp_pct"].dropna()
    return bool(((estimates["drp_pct"].reindex(stored.index) - stored).abs() <= TOLERANCE_PCT).all())


def report_cases(study: Study, snapshot: Snapshot, method: str) -> list[Case]:
    """Each of the study's scenarios against a stored period, with the bridge for one method."""
    base, figures, cases = Choices.of_study(study.settings_file), PeriodFigures(study, snapshot.key), []
    for name in base.scenario_names:
        changes = []
        try:
            case = base.scenario(name)
            changes = differences(base, case)
            if not _is_stored(figures(base), snapshot):
                raise DrpError(
                    "Today's inputs and settings no longer give the stored figures, so a scenario cannot be set "
                    f"beside them. `drp compare {snapshot.key}` sets it beside today's."
                )
            rows = side_by_side(figures, [base, case]).query("scenario == @name").reset_index(drop=True)
            estimates = rows[["method", "drp_pct", "change_pct", "yield_pct", "status"]]
            cases.append(Case(name, changes, "", estimates, bridge(steps_between(base, case, figures), method)))
        except DrpError as error:
            cases.append(Case(name, changes, str(error)))
    return cases
