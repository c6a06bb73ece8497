"""Put the report's parts into its template."""

import re

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from drp_pipeline.report.page import answer, record, regressions, robustness, sample
from drp_pipeline.report.page.bond_charts import bond_charts
from drp_pipeline.report.page.estimates_chart import estimates_chart
from drp_pipeline.report.page.history_chart import history_chart
from drp_pipeline.report.page.tables import counted
from drp_pipeline.report.subject import SIMULATED, Subject


def _prose(text: str) -> Markup:
    """Escape a message, and set what it has in backquotes as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def render_page(subject: Subject) -> str:
    environment = Environment(
        loader=PackageLoader("drp_pipeline.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": _prose, "counted": counted}
    snapshot = subject.snapshot
    groups = answer.estimate_groups(snapshot)
    leads = [group.lead for group in groups]
    return environment.get_template("report.html").render(
        subject=subject,
        manifest=snapshot.manifest,
        benchmark=snapshot.settings.benchmark,
        simulated=SIMULATED if snapshot.manifest.simulated else "",
        groups=[group.title for group in groups],
        cards=answer.cards(snapshot, groups),
        recommendation=answer.recommendation(snapshot),
        estimates_chart=estimates_chart(groups, answer.own_terms(snapshot), snapshot.settings.benchmark.term_years),
        unreliable=answer.by_note(snapshot, "unreliable"),
        unavailable=answer.by_note(snapshot, "unavailable"),
        data_warnings=answer.data_warnings(snapshot),
        estimates=answer.estimates_table(snapshot, groups),
        risk_free=answer.risk_free_table(snapshot),
        bond_charts=bond_charts(snapshot),
        regressions=regressions.regression_table(snapshot),
        pooling=regressions.pooling_table(snapshot),
        pooling_verdicts=regressions.pooling_verdicts(snapshot),
        influence=robustness.influence_tables(snapshot, leads),
        relaxed=robustness.relaxed_rule_tables(snapshot),
        features=robustness.feature_table(snapshot),
        history=history_chart(subject.history, leads),
        stale_others=[key for key in subject.stale or () if key != snapshot.key],
        allowances=record.allowances_table(subject.allowances),
        removals=sample.removals_table(snapshot),
        listing=sample.listing(snapshot),
        quality=record.quality_table(snapshot),
        files=record.files_table(snapshot),
        settings=record.settings_table(snapshot),
    )
