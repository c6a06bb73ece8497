"""What every section of drp.toml shares."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """A table of settings in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)
