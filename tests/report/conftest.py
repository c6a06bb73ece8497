import json

import pytest

from drp_pipeline.report.build import write_report
from tests.report import studies

pytest.register_assert_rewrite("tests.report.recalculating")


@pytest.fixture(scope="session")
def hostile(tmp_path_factory):
    """Two stored months of a simulated market with awkward names and two sources, and the later one's report."""
    study = studies.with_hostile_names(studies.simulated(tmp_path_factory.mktemp("hostile")))
    studies.add_settings(study, '[uncertainty]\nresamples = 40\n[methods]\nextra = ["era_median@rba"]')
    studies.add_settings(study, f"[report]\ntitle = {json.dumps(studies.TITLE)}\nauthor = {json.dumps(studies.SQL)}")
    write_report(studies.store(study, "2025-11", studies.KEY), studies.KEY)
    return study


@pytest.fixture(scope="session")
def curves_only(tmp_path_factory):
    """A study with government yields and published curves but no bonds, not marked as simulated."""
    study = studies.without_bonds(studies.simulated(tmp_path_factory.mktemp("curves_only"), live_bonds=30))
    write_report(studies.store(study), studies.KEY)
    return study


@pytest.fixture(scope="session")
def era_2015(reference, tmp_path_factory):
    """The real table of bond averages, with its report on the ERA's three curves."""
    study = studies.copied(reference / "studies" / "era-2015", tmp_path_factory.mktemp("era_2015") / "study")
    skipped = json.dumps([name for name in studies.FITTED_CURVES if name != "era_revised"])
    studies.add_settings(study, f'[report]\nmethod = "era_revised"\n[methods]\nskip = {skipped}')
    studies.add_settings(study, "[uncertainty]\nresamples = 40")
    write_report(studies.store(study, "2015-01"), "2015-01")
    return study
