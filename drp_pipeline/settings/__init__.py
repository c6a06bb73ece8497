"""A study's settings, from drp.toml."""

from drp_pipeline.settings.load import load_settings
from drp_pipeline.settings.model import Settings

__all__ = ["Settings", "load_settings"]
