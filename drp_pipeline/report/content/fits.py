"""The lines and curves against the bonds, and the regressions in detail."""

from drp_pipeline.report.charts.bonds import bond_charts
from drp_pipeline.report.content.regressions import pooling_table, pooling_verdicts, regression_table
from drp_pipeline.report.document import Block, Heading, Paragraph, Ref, Text
from drp_pipeline.report.subject import Subject


def section(subject: Subject) -> list[Block]:
    charts = list(bond_charts(subject).values())
    if not charts:
        return []
    shown: Text = [Ref(charts[0]), " shows"]
    if len(charts) > 1:
        shown = [Ref(charts[0]), " and " if len(charts) == 2 else " to ", Ref(charts[-1]), " show"]
    blocks: list[Block] = [Heading("The fitted lines and curves", name="fits")]
    blocks += [Paragraph([shown, " the bonds, and how far each fit is read beyond them."]), *charts]
    if table := regression_table(subject):
        text: Text = [Ref(table), " gives the regressions of premium on term, by ordinary least squares."]
        blocks += [Heading("The regressions", 2), Paragraph(text), table]
    verdicts = pooling_verdicts(subject.snapshot)
    if tests := pooling_table(subject):
        why = (
            "One line through three ratings stands for the middle one only if the sample leans to neither side, and "
            "the premium steps about equally each way. "
        )
        blocks += [
            Heading("Whether ratings can be pooled", 2),
            Paragraph([why, Ref(tests), " tests both. ", verdicts]),
            tests,
        ]
    elif verdicts:
        blocks.append(Paragraph(verdicts))
    return blocks
