"""The keys of ``[report]``."""

from pydantic import Field

from drp_pipeline.settings.section import Section


class Report(Section):
    """What a report says of itself. None of it moves a figure, so none makes a period stale."""

    title: str | None = Field(None, examples=["The cost of debt for 2026-27"], description="The report's title.")
    author: str | None = Field(None, examples=["Regulatory finance team"], description="Its author.")
    method: str | None = Field(
        None, examples=["qca_recommended"], description="The headline method, whose figure opens the report."
    )
