"""The workbook, sheet by sheet."""

from io import BytesIO

import xlsxwriter

from drp_pipeline.report.subject import SIMULATED, Subject


def render_workbook(subject: Subject) -> bytes:
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        sheet = book.add_worksheet("Summary")
        sheet.write_string(0, 0, SIMULATED if subject.snapshot.manifest.simulated else "")
        sheet.write_row(1, 0, ["Method", "Stored premium (value)", "Status"])
        for at, row in enumerate(subject.snapshot.estimates.values(), 2):
            sheet.write_row(at, 0, [row["method"], row["drp_pct"], row["status"]])
    return content.getvalue()
