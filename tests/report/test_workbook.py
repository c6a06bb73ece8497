"""The workbook as a file, and the formulas' translation."""

import re
import zipfile

import numpy as np
import openpyxl
import pytest

from drp_pipeline.report.workbook.formulas import Ref, translate
from tests.report import studies
from tests.report.studies import KEY

CELLS = {"a": Ref("Here", "A1", np.array([[3.0]])), "b": Ref("Far away", "B1", np.array([[2.0]]))}


@pytest.fixture(scope="module")
def book(hostile):
    return openpyxl.load_workbook(hostile.report_folder(KEY) / "workbook.xlsx")


@pytest.mark.parametrize(
    ("source", "text", "value"),
    [
        ("-a ** 2", "=-(A1^2)", -9),
        ("a - (a - 1)", "=A1-(A1-1)", 1),
        ("a / (2 * a) * 4", "=A1/(2*A1)*4", 2),
        ("2 ** a ** 2", "=2^(A1^2)", 512),
        ("(a > 1) * b", "=(A1>1)*'Far away'!B1", 2),
        ("IF(a != 1e-12, 'yes', 'no')", '=IF(A1<>1E-12,"yes","no")', "yes"),
    ],
)
def test_a_formula_keeps_its_meaning_in_a_spreadsheet(source, text, value):
    found = translate(source, CELLS, "Here")
    assert (found.texts(1), found.value.item()) == ([text], value)


def test_a_formula_outside_the_language_is_refused():
    with pytest.raises(ValueError, match="cannot hold"):
        translate("a % 2", CELLS, "Here")


def test_users_text_stays_text(book):
    cells = [cell for sheet in book for row in sheet for cell in row if cell.value is not None]
    texts = {cell.value for cell in cells if cell.data_type == "s"}
    given = {*studies.HOSTILE_ISSUERS, *studies.HOSTILE_IDS, studies.HOSTILE_SOURCE, f"inputs/{studies.HOSTILE_FILE}"}
    assert given <= texts
    assert any(text.startswith(f"forced out: {studies.SCRIPT}") for text in texts)
    formulas = {cell.value for cell in cells if cell.data_type == "f"}
    assert not formulas & given
    assert not any("HYPERLINK" in formula or "SIM" in formula for formula in formulas)
    assert not any(cell.hyperlink for cell in cells)


def test_formulas_use_only_functions_that_excel_2016_has(book):
    formulas = [cell.value for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    used = {name for formula in formulas for name in re.findall(r"([A-Z.]+)\(", formula)}
    old = "IF AND OR ISNUMBER ABS EXP SQRT ROUND SUM SUMPRODUCT COUNT AVERAGE MEDIAN MIN MAX EDATE FDIST"
    assert {"SUMPRODUCT", "MEDIAN"} <= used <= set(old.split())


def test_every_sheet_says_that_the_data_is_simulated(book, curves_only):
    for sheet in book:
        assert sheet["A2"].value.startswith("Simulated or constructed data"), sheet.title
        assert "Simulated or constructed data" in sheet.oddHeader.center.text
    for sheet in openpyxl.load_workbook(curves_only.report_folder(KEY) / "workbook.xlsx"):
        assert "constructed" not in sheet["A2"].value


def test_it_holds_no_absolute_path(hostile):
    with zipfile.ZipFile(hostile.report_folder(KEY) / "workbook.xlsx") as archive:
        assert not any(hostile.root.parent.name.encode() in archive.read(name) for name in archive.namelist())
