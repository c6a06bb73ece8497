"""The settings as a commented drp.toml and as tables for the docs, both made from the model."""

from collections.abc import Iterator
from typing import Any

import tomli_w
from pydantic import BaseModel

from drp_pipeline.settings.model import Settings

_EXAMPLES = """\
# Change a published rule set, or make your own. A forced bond needs a reason.
# [rules.era]
# exclude = { "AU3CB0000000" = "under a takeover offer" }
# [rules.long_only]
# based_on = "rba"
# min_term_years = 5

# What cannot be known from a file itself. `drp check` prints the lines that a file needs.
# [files."export.xlsx"]
# date = 2023-02-24
"""


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f" {key} = {toml_value(item)}" for key, item in value.items()) + (" }" if value else "}")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


def keys(section: type[BaseModel]) -> Iterator[tuple[str, Any, str]]:
    """Each key's name, default and description."""
    for name, field in section.model_fields.items():
        yield name, field.get_default(call_default_factory=True), field.description or ""


def sections() -> dict[str, type[BaseModel]]:
    kinds = {name: field.annotation for name, field in Settings.model_fields.items()}
    return {name: kind for name, kind in kinds.items() if isinstance(kind, type) and issubclass(kind, BaseModel)}


def commented_settings() -> str:
    lines = ["# Every key is optional. The values shown are the defaults, except where a line says `example`."]
    for title, section in sections().items():
        lines += ["", f"[{title}]"]
        for name, default, description in keys(section):
            examples = section.model_fields[name].examples
            value = f"{toml_value(examples[0])}  # example" if examples else toml_value(default)
            lines += [f"# {description}", f"{'' if title == 'benchmark' else '# '}{name} = {value}"]
    return "\n".join([*lines, "", _EXAMPLES])


def markdown(section: type[BaseModel]) -> str:
    rows = [
        f"| `{name}` | {'' if default is None else f'`{toml_value(default)}`'} | {description} |"
        for name, default, description in keys(section)
    ]
    return "\n".join(["| Key | Default | Meaning |", "|---|---|---|", *rows])
