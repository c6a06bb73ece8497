"""The keys of ``[history]``."""

from pydantic import Field

from drp_pipeline.settings.section import Section


class History(Section):
    """How many superseded versions of a period are kept."""

    keep: int = Field(10, ge=0, description="Superseded versions kept for each period, besides any once finalised.")
