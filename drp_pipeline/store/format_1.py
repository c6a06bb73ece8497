"""Read the settings of a period stored in format 1 as they then applied."""

from typing import Any

FORMAT_1_RELEASE = "0.1.0"
# Rules that did not exist, at the values that switch them off.
_ABSENT_RULES = {
    "exclude_below_government": False,
    "exclude_convertible": False,
    "beyond_government_curve": False,
    "max_early_call_years": None,
}


def as_they_applied(stored: dict[str, Any]) -> dict[str, Any]:
    """A rule set whose name differed from another's only in its capitals cannot be held now, so is left out."""
    rules: dict[str, Any] = {}
    for name, keys in stored["rules"].items():
        if name.casefold() not in map(str.casefold, rules):
            rules[name] = _ABSENT_RULES | keys
    extra = [name for name in stored["methods"]["extra"] if name.partition("@")[2] in rules]
    return stored | {"rules": rules, "methods": stored["methods"] | {"extra": extra}}


def has_a_new_default(path: tuple[str, ...]) -> bool:
    """Whether a setting can differ from a stored one with no change to drp.toml."""
    moved = path[-1] in (*_ABSENT_RULES, "exclude_duplicates") or path == ("rules", "lally", "australian")
    return moved or path[:2] == ("published", "blend_bands")
