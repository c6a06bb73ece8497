"""Write a stored period's report and workbook."""

from pathlib import Path

from drp_pipeline.report.content.assemble import build_document
from drp_pipeline.report.document import write_document
from drp_pipeline.report.subject import Subject
from drp_pipeline.report.workbook.assemble import render_workbook
from drp_pipeline.store.reports import report_written
from drp_pipeline.study import Study


def write_report(study: Study, key: str) -> tuple[Path, Path]:
    """Write report.html, report.docx, figures/ and workbook.xlsx, and give the paths of the first and the last.

    If Word or Excel holds one of them, none is replaced.
    """
    subject = Subject.load(study, key)
    manifest = subject.snapshot.manifest
    folder = study.report_folder(manifest.period)
    write_document(build_document(subject), folder, study.root, render_workbook(subject))
    report_written(study, manifest.period, manifest.version)
    return folder / "report.html", folder / "workbook.xlsx"
