"""Store the allowances, and write their reports."""

from collections.abc import Callable
from pathlib import Path

from drp_pipeline.publish import publish
from drp_pipeline.study import Study


def refresh_reports(study: Study, on_warning: Callable[[str], None] = lambda warning: None) -> list[Path]:
    if warning := publish(study).warning:
        on_warning(warning)
    return []
