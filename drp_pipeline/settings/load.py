"""Read drp.toml."""

import tomllib
from pathlib import Path

from drp_pipeline.settings.model import Settings


def load_settings(path: Path) -> Settings:
    """The settings in a file, or the defaults if there is no such file."""
    return Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8")) if path.exists() else {})
