"""What a rule set says of each bond, and of the rules that it could not apply."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from drp_pipeline.common.findings import Finding
from drp_pipeline.common.words import counted
from drp_pipeline.sample.columns import lacks
from drp_pipeline.sample.rules import OPTIONS, Rule, Sieve


def verdicts(
    bonds: pd.DataFrame, name: str, sieve: Sieve, include: Mapping[str, str], exclude: Mapping[str, str]
) -> pd.DataFrame:
    """Whether each bond is ``included``, the ``reason``, and the ids of the rules that it ``failed``."""
    unusable, rules = ~bonds["usable"], [rule for rule in sieve.applied if rule.failed.any()]
    failed = _joined([("quotes", unusable), *((rule.id, rule.failed) for rule in rules)], ",")
    reason = _joined([(bonds["problem"], unusable), *((rule.reason, rule.failed) for rule in rules)], "; ")
    for at, bond_id in bonds["bond_id"][bonds["bond_id"].isin([*include, *exclude])].items():
        if bond_id in exclude:
            lead, joint = f"forced out: {exclude[bond_id]}", "; "
        elif sieve.kept[at]:
            lead, joint = f"forced in: {include[bond_id]}", "; despite: "
        else:
            lead, joint = "cannot be forced in", ": "
        reason[at] = lead + joint + reason[at] if reason[at] else lead
    said = {"included": sieve.kept, "reason": reason, "failed": failed}
    return pd.DataFrame({"rules": name, "bond_id": bonds["bond_id"], "rating": bonds["rating"], **said})


def _joined(marks: list[tuple[str | pd.Series, pd.Series]], separator: str) -> pd.Series:
    """For each bond, the words that mark it, once each."""
    words = zip(*(np.where(marked, np.asarray(word, dtype=object), "") for word, marked in marks), strict=True)
    return pd.Series([separator.join(filter(None, dict.fromkeys(own))) for own in words], marks[0][1].index, "str")


def not_applied(kept: pd.DataFrame, name: str, applied: list[Rule]) -> list[Finding]:
    """Say which rules went untested on the bonds that are in the sample."""
    columns = list(dict.fromkeys(rule.column for rule in applied if rule.column))
    concerned = {
        "option_adjustment_bp": kept["redemption"].isin(OPTIONS),
        "call_date": kept["redemption"] == "callable",
    }
    lacking = ["rating"] if kept["unknown"].any() else []
    lacking += [column for column in columns if (lacks(kept, column) & concerned.get(column, True)).any()]
    messages = [f"`{name}` rules on {', '.join(lacking)} were not applied: no such column."] if lacking else []
    if kept["substituted"].any():
        messages.append(f"`{name}` rules used other ratings, since the bonds file lacks the one that they name.")
    for column, stored in {"sector": "sector", "seniority": "seniority", "call_date": "early_call_years"}.items():
        blank = kept[stored].isna() & concerned.get(column, True)
        if column in columns and (count := (blank & ~lacks(kept, column)).sum()):
            messages.append(f"`{name}` rules kept {counted(count, 'bond')} whose {column} is blank.")
    return [Finding("rule_not_applied", "warning", message) for message in messages]
