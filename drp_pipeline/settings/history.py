"""The keys of ``[history]``."""

from drp_pipeline.settings.section import Section


class History(Section):
    """How many superseded versions of a period are kept."""
