import json

import pytest

from drp_pipeline.report.build import write_report
from tests.report import studies

pytest.register_assert_rewrite("tests.report.recalculating")


@pytest.fixture(scope="session")
def hostile(built_once):
    """Two stored months of a simulated market with awkward names and two sources, and the later one's report."""

    def build(folder):
        study = studies.with_hostile_names(studies.simulated(folder))
        studies.add_settings(study, '[uncertainty]\nresamples = 40\n[methods]\nextra = ["era_median@rba"]')
        studies.add_settings(
            study, f"[report]\ntitle = {json.dumps(studies.TITLE)}\nauthor = {json.dumps(studies.SQL)}"
        )
        write_report(studies.store(study, "2025-11", studies.KEY), studies.KEY)

    return built_once("hostile", build)


@pytest.fixture(scope="session")
def curves_only(built_once):
    """A study with government yields and published curves but no bonds, not marked as simulated."""

    def build(folder):
        study = studies.without_bonds(studies.simulated(folder, live_bonds=30))
        write_report(studies.store(study), studies.KEY)

    return built_once("curves_only", build)


@pytest.fixture(scope="session")
def era_2015(reference, built_once):
    """The real table of bond averages, with its report on the ERA's three curves."""

    def build(folder):
        study = studies.copied(reference / "studies" / "era-2015", folder)
        skipped = json.dumps([name for name in studies.FITTED_CURVES if name != "era_revised"])
        studies.add_settings(study, f'[report]\nmethod = "era_revised"\n[methods]\nskip = {skipped}')
        studies.add_settings(study, "[uncertainty]\nresamples = 40")
        write_report(studies.store(study, "2015-01"), "2015-01")

    return built_once("era_2015", build)
