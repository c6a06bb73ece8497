"""Which stored periods no longer match the study's inputs and settings."""

import json
from collections.abc import Iterable
from contextlib import suppress

from drp_pipeline.atomic import write_text
from drp_pipeline.errors import PeriodError
from drp_pipeline.store.manifest import Manifest
from drp_pipeline.study import Study

UNCOVERED = "government yields no longer cover it"
_REFUSED = "refused"


def _current_digests(study: Study, keys: list[str], signature: str) -> dict[str, dict[str, str]]:
    """What each period's digests would be now. Worked out once for each state of the study's files."""
    path, known = study.cache / "freshness.json", {}
    with suppress(OSError, ValueError, KeyError):
        known = json.loads(path.read_bytes())[signature]
    if missing := [key for key in keys if key not in known]:
        from drp_pipeline.ingest.inputs import Inputs
        from drp_pipeline.ingest.period import cut
        from drp_pipeline.market.periods import Period

        inputs = Inputs.read(study)
        for key in missing:
            try:
                known[key] = cut(inputs, Period.parse(key)).digests
            except PeriodError:
                known[key] = {_REFUSED: ""}
        if inputs.signature == signature:
            with suppress(OSError):
                write_text(path, json.dumps({signature: known}))
    return known


def stale_periods(study: Study, manifests: Iterable[Manifest]) -> dict[str, str]:
    """Each stale period, with what has changed. Raises if the inputs have changed and cannot now be read."""
    signature = study.signature()
    touched = {
        manifest.period: manifest for manifest in manifests if manifest.signature != signature and not manifest.withheld
    }
    current = _current_digests(study, list(touched), signature) if touched else {}
    return {key: why for key, manifest in touched.items() if (why := differences(manifest.digests, current[key]))}


def differences(stored: dict[str, str], current: dict[str, str]) -> str:
    if _REFUSED in current:
        return UNCOVERED
    changed = [name.replace("_", " ") for name in stored if current.get(name) != stored[name]]
    return f"{', '.join(changed)} changed" if changed else ""
