"""Settings for one input file, and for downloads."""

from drp_pipeline.settings.section import Section


class FileSettings(Section):
    """What cannot be known from a file's content."""


class FetchSettings(Section):
    """Where and how ``drp fetch`` downloads the RBA's tables."""
