"""Fill in the intervals and influence that a run defers because they need hundreds of refits."""

from dataclasses import replace

import numpy as np

from data_contracts.outputs import ESTIMATES, INFLUENCE
from drp_pipeline.analysis.snapshot import Snapshot
from drp_pipeline.columns import Columns
from drp_pipeline.estimators.results import fit_sample, in_method_order, influence_rows
from drp_pipeline.estimators.uncertainty import DEFERRED, by_refitting
from drp_pipeline.publish import derive
from drp_pipeline.store.writing import writing
from drp_pipeline.study import Study


def with_intervals(snapshot: Snapshot) -> Snapshot:
    """The period with every deferred interval and influence worked out. No estimate changes."""
    if snapshot.manifest.resampled:
        return snapshot
    estimates, influence = snapshot.columns("estimates"), [snapshot.columns("influence")]
    lower, upper, how = (estimates[name].copy() for name in ("lower_pct", "upper_pct", "interval"))
    deferred = [snapshot.methods[name] for name in estimates["method"][how == DEFERRED]]
    for rules in dict.fromkeys(method.rules for method in deferred):
        sample = snapshot.sample(rules)
        fits = {
            method.id: (method.estimator, fit_sample(method, sample, snapshot.context))
            for method in deferred
            if method.rules == rules
        }
        for name, spread in by_refitting(fits, sample.bonds, snapshot.context).items():
            row = np.flatnonzero(estimates["method"] == name)
            lower[row], upper[row], how[row] = spread.lower_pct, spread.upper_pct, spread.how
            influence.append(influence_rows(name, sample.bonds, spread))
    key = snapshot.key
    filled = {
        "estimates": estimates.assign(lower_pct=lower, upper_pct=upper, interval=how).to_arrow(ESTIMATES, key),
        "influence": in_method_order(Columns.concat(influence), list(snapshot.methods)).to_arrow(INFLUENCE, key),
    }
    return Snapshot(replace(snapshot.manifest, resampled=True), {**snapshot.tables, **filled})


def load_with_intervals(study: Study, key: str) -> Snapshot:
    """A stored period with all its intervals, which are stored too unless the period is finalised."""
    stored = Snapshot.load(study, key)
    filled = with_intervals(stored)
    if filled is not stored and not stored.manifest.finalised:
        with writing(study) as writer:
            if writer.amend(filled.manifest, filled.tables):
                derive(study)
    return filled
