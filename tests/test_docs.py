import re
import shutil
import textwrap
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from docs.generate import generated
from drp_pipeline import api
from drp_pipeline.estimators.catalogue import CATALOGUE, _method
from drp_pipeline.settings import Settings
from tests import known_market as km

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def blocks(page, language):
    return [textwrap.dedent(block) for block in re.findall(rf"```{language}\n(.*?) *```", text_of(page), re.DOTALL)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_is_current_and_its_links_and_settings_hold(page):
    text = text_of(page)
    assert generated(text) == text, "Run `make docs`."
    assert [link for link in re.findall(r"\]\((?!http)([^)#]+)", text) if not (page.parent / link).exists()] == []
    for block in blocks(page, "toml"):
        Settings.model_validate(tomllib.loads(block))


def test_every_method_is_described():
    assert [name for name in CATALOGUE if f"`{name}`" not in text_of("methods.md")] == []


def test_the_notebook_examples_run(market, tmp_path, monkeypatch):
    shutil.copytree(market.root, tmp_path / "demo-study")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("library.md", "python")), names)
    assert names["history"].shape == (3, len(CATALOGUE)) and isinstance(names["changes"], pd.DataFrame)


@pytest.mark.parametrize(
    "table", ["from pandas import DataFrame as Table", "from drp_pipeline.columns import Columns as Table"]
)
def test_the_example_estimator_is_one_function_and_one_line(tmp_path, monkeypatch, drp, table):
    names = {}
    exec(
        blocks("architecture.md", "python")[0].replace("import pandas as pd", table).replace("pd.DataFrame", "Table"),
        names,
    )
    monkeypatch.setitem(CATALOGUE, "trimmed_mean", _method("average", "era", names["trimmed_mean"], "Trimmed mean"))
    study = km.make(tmp_path, [km.bond(str(at), drp=drp) for at, drp in enumerate([0.1, *[2.0] * 9, 9.0])])
    km.store(study, km.KEY)
    assert api.read_table(study, "estimates").set_index("method").loc["trimmed_mean", "drp_pct"] == pytest.approx(2.0)
    assert "Weights are each bond's marginal effect" in drp("explain", km.KEY, "trimmed_mean", study=study).out
