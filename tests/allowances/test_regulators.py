"""Each regulator's starting point, against a calculation that shares no code with the product."""

import csv
import re
import shutil
import tomllib
from datetime import date, datetime
from statistics import mean

import pytest

from drp_pipeline import regulators
from drp_pipeline.allowance.idle import idle_settings
from drp_pipeline.settings import Settings
from drp_pipeline.settings.allowances import Allowances
from drp_pipeline.study import Study
from tests.allowances.studies import from_preset, shown, table
from tests.known_market import annual

F3, F2 = "f3-rebuilt_2005-2026.csv", "f2-data_pub2026-05-15.csv"
CLOSE = {"abs": 1e-6}


def series(reference, name):
    """An RBA table, as each day's values by series id."""
    with (reference / "data" / "rba" / name).open(encoding="utf-8-sig") as file:
        lines = [line for line in csv.reader(file) if line]
    start = next(at for at, line in enumerate(lines) if line[0] == "Series ID")
    return {
        datetime.strptime(line[0], "%d-%b-%Y").date(): {
            key: float(cell) for key, cell in zip(lines[start][1:], line[1:], strict=False) if cell
        }
        for line in lines[start + 1 :]
        if line[0]
    }


def with_files(reference, study, *names):
    for name in names:
        shutil.copy(reference / "data" / "rba" / name, study.inputs)
    return study


def as_published(row):
    return row["FNFYBBB10M"]


def extended_and_annualised(row):
    slope = (row["FNFYBBB10M"] - row["FNFYBBB7M"]) / (row["FNFTBBB10M"] - row["FNFTBBB7M"])
    return annual(row["FNFYBBB10M"] + slope * (10 - row["FNFTBBB10M"]))


def test_the_esc_study_needs_only_f3_and_no_editing(reference, tmp_path, drp):
    assert "starting point" in drp("init", tmp_path, "--regulator", "ESC").err
    study = Study.at(tmp_path)
    assert "RBA table F3 (`drp fetch` gets it)" in drp("allowances", study=study, code=1).err
    printed = drp("allowances", study=with_files(reference, study, F3))
    assert re.search(r"2026-27 +trailing_average +4\.868\d .* ok", printed.out) and "no conformance" in printed.err
    rows = shown(drp, study)
    assert rows.index[rows["status"] == "ok"][-1] == "2026-27" and rows.at["2027-28", "status"] == "forecast"
    yearly = shown(drp, study, "yearly_rates").set_index("year")["rate_pct"].loc[2019:2023] + 0.15
    assert yearly.tolist() == pytest.approx([4.613, 3.306, 3.045, 3.753, 6.761], abs=0.0005)
    assert {"report.html", "report.docx", "workbook.xlsx"} < {
        path.name for path in study.output.glob("reports/allowances/*")
    }


@pytest.mark.parametrize(
    ("name", "monthly", "costs"),
    [("esc", as_published, 0.15), ("qca", extended_and_annualised, 0.10), ("escosa", as_published, 0.125)],
)
def test_a_mean_of_120_month_ends(reference, tmp_path, name, monthly, costs):
    f3 = series(reference, F3)
    expected = {
        year: mean(monthly(row) for day, row in f3.items() if date(year - 10, 4, 1) <= day <= date(year, 3, 31)) + costs
        for year in range(2015, 2027)
    }
    rows = table(with_files(reference, from_preset(tmp_path, name), F3))
    assert rows.query("status == 'ok'")["rate_pct"].to_dict() == pytest.approx(expected, **CLOSE)


def test_ipart(reference, tmp_path):
    f3 = series(reference, F3)
    ten = {day: row["FCMYGBAG10D"] for day, row in series(reference, F2).items() if "FCMYGBAG10D" in row}

    def rate(year):
        ends = date(year, 4, 30), date(year, 5, 31)
        spread = mean(f3[end]["FNFYBBB10M"] - ten[max(day for day in ten if day <= end)] for end in ends)
        return mean(annual(ten[day] + spread) for day in sorted(day for day in ten if day <= ends[1])[-40:])

    expected = {
        year: (mean(map(rate, range(year - 9, year + 1))) + mean(map(rate, range(year - 4, year + 1)))) / 2 + 0.125
        for year in (2023, 2024, 2025)
    }
    rows = table(with_files(reference, from_preset(tmp_path, "ipart"), F3, F2))
    assert rows.query("status == 'ok'")["rate_pct"].to_dict() == pytest.approx(expected, **CLOSE)
    assert rows.at[2026, "status"] == "forecast"


@pytest.mark.parametrize("name", regulators.NAMES)
def test_a_starting_point_says_so_and_explains_every_setting(name):
    text = regulators.settings_text(name)
    settings = Settings.model_validate(tomllib.loads(text))
    assert "a starting point" in text.partition("\n")[0] and list(idle_settings(settings)) == []
    assert re.findall(r"(?m)^(?!#).*\n\w+ = .*", text) == []
    unused = "f3_" if settings.allowances.method != "f3" else "none"
    assert [key for key in Allowances.model_fields if key not in text and not key.startswith(unused)] == []
    assert ("licensed files" in regulators.preamble(name)) == (name in ("aer", "era"))


def test_init_refuses_an_unknown_regulator_and_never_replaces_settings(tmp_path, drp):
    assert "Did you mean 'ipart'?" in drp("init", tmp_path / "new", "--regulator", "iprat", code=1).err
    assert not (tmp_path / "new").exists()
    drp("init", tmp_path, "--regulator", "qca")
    assert "already has a drp.toml" in drp("init", tmp_path, "--regulator", "esc", code=1).err
    assert "Queensland" in (tmp_path / "drp.toml").read_text(encoding="utf-8")
