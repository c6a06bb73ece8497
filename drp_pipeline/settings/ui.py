"""The keys of ``[ui]``."""

from drp_pipeline.settings.section import Section


class Ui(Section):
    """Who may reach the Dagster UI."""
