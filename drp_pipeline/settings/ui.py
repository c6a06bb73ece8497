"""The keys of ``[ui]``."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from drp_pipeline.settings.section import Section


def _host_name(text: str) -> str:
    if not re.fullmatch(r"[\w-]+(\.[\w-]+)*|\[[0-9a-fA-F:.]+\]", text, re.ASCII):
        raise ValueError('it should be a name alone, such as "drp.example.org", with no https://, port, path or *')
    return text.lower()


class Ui(Section):
    """Who may reach the Dagster UI."""

    hosts: list[Annotated[str, AfterValidator(_host_name)]] = Field(
        [], description='Names by which a proxy serves the UI, such as "drp.example.org". Others are refused.'
    )
