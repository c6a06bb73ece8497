import io

import dagster as dg
import duckdb
import pandas as pd
import pytest

from assets.products import allowances
from assets.resources import StudyFolder
from drp_pipeline import api
from drp_pipeline.errors import SettingsError
from tests import known_market as km

YEARS = """
[allowances]
method = "era_simple"
trailing_years = 2
first_year = 2017
debt_raising_cost_pct = 0.1
[allowances.years]
2016 = { start = 2016-04-04, end = 2016-04-15 }
2017 = "2016-05"
"""


def test_show_prints_each_years_rate_and_its_parts(tmp_path, drp):
    early, late = km.DAYS[1:11], km.MAY
    quotes = pd.concat([km.quotes([km.bond("A", drp=1.0)], early), km.quotes([km.bond("A", drp=2.0)], late)])
    study = km.make(tmp_path, [km.bond("A")], YEARS, yields=quotes)
    km.store(study, km.KEY)
    assert "No era_simple estimate for 2016" in drp("show", "allowances", study=study, code=1).err

    drp("backfill", "--allowances", study=study)
    shown = pd.read_csv(
        io.StringIO(drp("show", "allowances", "--format", "csv", study=study).out), index_col="approach"
    )
    assert shown["rate_pct"].to_dict() == pytest.approx(
        {
            "on_the_day": km.risk_free(5) + 2.1,
            "trailing_average": (km.risk_free(10, early) + km.risk_free(10)) / 2 + 1.6,
            "trailing_transition": km.risk_free(10) + 2.1,
            "hybrid": km.risk_free(5) + 1.6,
        }
    )
    made = dg.materialize([allowances], resources={"study": StudyFolder(path=str(study.root))})
    headline = made.asset_materializations_for_node("allowances")[0].metadata["latest_hybrid_pct"].value
    assert headline == round(km.risk_free(5) + 1.6, 4)
    parts = shown[["risk_free_pct", "drp_pct", "swap_cost_pct", "debt_raising_cost_pct"]].sum(axis=1)
    assert parts.tolist() == pytest.approx(shown["rate_pct"].tolist())
    with duckdb.connect(str(study.database), read_only=True) as database:
        assert database.sql("FROM allowances").df()["rate_pct"].tolist() == pytest.approx(shown["rate_pct"].tolist())
    assert (
        len(pd.read_parquet(study.output / "parquet" / "allowances")) == len(api.read_table(study, "allowances")) == 4
    )


@pytest.mark.parametrize("end", ["2016-04-08", "2017-06-30"])
def test_a_years_period_runs_from_ten_days_to_twelve_months(tmp_path, end):
    with pytest.raises(SettingsError, match="ten business days to twelve months"):
        km.make(tmp_path, settings=YEARS.replace("2016-04-15", end)).settings()
