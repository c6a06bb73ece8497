"""The keys of ``[fetch]``."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from drp_pipeline.settings.section import Section

RbaTable = Annotated[Literal["F2", "F3", "F16", "F17"], BeforeValidator(lambda name: str(name).strip().upper())]


class FetchSettings(Section):
    """Where and how ``drp fetch`` downloads the RBA's tables."""

    base_url: str = Field(
        "https://www.rba.gov.au/statistics/tables/csv/", pattern="^https?://.", description="Where the tables are."
    )
    tables: list[RbaTable] = Field(["F2", "F3", "F16", "F17"], description="The tables to download.")
    timeout_seconds: float = Field(30.0, gt=0, le=3600, description="How long to wait for a silent server.")
    retries: int = Field(2, ge=0, le=10, description="Further tries after a timeout, a cut-off or a server error.")
    retry_wait_seconds: float = Field(2.0, ge=0, le=600, description="The wait before the first retry; it doubles.")
    max_age_days: Annotated[int, Field(ge=1)] | None = Field(
        None,
        examples=[120],
        description="A table that ends longer ago is stale; else 21 days for F2 and F16, and 75 for F3 and F17.",
    )
