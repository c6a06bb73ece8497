"""The keys of ``[schedule]``."""

from pydantic import Field

from drp_pipeline.settings.section import Section


class Schedule(Section):
    day: int = Field(10, ge=1, le=28, description="The day on which last month is run, after the RBA has published.")
    hour: int = Field(9, ge=0, le=23, description="The hour, in Sydney.")
    fetch: bool = Field(False, description="Download the RBA's tables first.")
    webhook_url: str | None = Field(
        None, examples=["https://example.org/hook"], pattern="^https?://", description="Told of a failed scheduled run."
    )
