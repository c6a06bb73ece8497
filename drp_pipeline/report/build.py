"""Write a stored period's report and workbook."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from drp_pipeline.atomic import write_durably, written_aside
from drp_pipeline.errors import StoreError
from drp_pipeline.report.page.render import render_page
from drp_pipeline.report.subject import Subject
from drp_pipeline.report.workbook.assemble import render_workbook
from drp_pipeline.study import Study


@contextmanager
def _replacing(study: Study, target: Path, program: str) -> Iterator[Path]:
    try:
        with written_aside(target) as aside:
            yield aside
    except PermissionError:
        raise StoreError(
            f"{target.relative_to(study.root).as_posix()} cannot be written. If it is open in {program}, close it and "
            "try again; otherwise check that its folder can be written to."
        ) from None


def write_report(study: Study, key: str) -> tuple[Path, Path]:
    """Write report.html and workbook.xlsx, and give their paths.

    The workbook is replaced first, so that if Excel holds it the old pair stays together.
    """
    subject = Subject.load(study, key)
    folder = study.report_folder(subject.snapshot.key)
    page, workbook = folder / "report.html", folder / "workbook.xlsx"
    contents = (
        (workbook, "Excel", render_workbook(subject)),
        (page, "another program", render_page(subject).encode("utf-8")),
    )
    for target, program, content in contents:
        with _replacing(study, target, program) as aside:
            write_durably(aside, content)
    return page, workbook
