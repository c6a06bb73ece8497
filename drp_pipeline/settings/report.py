"""The keys of ``[report]``."""

from drp_pipeline.settings.section import Section


class Report(Section):
    """What a report says of itself."""
