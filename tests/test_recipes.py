"""Follow each recipe of the manual as a reader would, and hold what its commands print to what the page shows.

In a ``console`` block, a line that starts with ``$`` is run, and the lines after it are its output, with ``...`` for
what the page leaves out. A ``toml`` block is added to the end of the current folder's drp.toml.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from docs.practice import WRITERS
from drp_pipeline.study import Study
from tests.known_market import add_settings

RECIPES = sorted((Path(__file__).parents[1] / "docs").glob("recipe-*.md"))


def shown_in(shown, printed):
    """Whether the passages between the ellipses are printed in that order, however they are spaced."""
    passages = [re.escape(" ".join(passage.split())) for passage in shown.split("...")]
    return re.search(".*?".join(passages), " ".join(printed.replace("\\", "/").split())) is not None


def test_a_changed_figure_is_noticed():
    assert shown_in("2026-27 ... 4.8682", "year\n2026-27  mean  4.8682 ok\n")
    assert not shown_in("2026-27 ... 4.8682", "year\n2026-27  mean  4.8683 ok\n")


@pytest.mark.parametrize("page", RECIPES, ids=lambda page: page.stem)
def test_a_recipe_prints_what_it_shows(page, tmp_path, monkeypatch, drp, request):
    def run(line):
        command, _, comment = line.partition("  # ")
        match shlex.split(command):
            case ["cd", folder]:
                monkeypatch.chdir(folder)
            case ["python", "-m", "docs.practice", files, folder]:
                WRITERS[files](Path(folder))
                if files == "bloomberg":  # No page shows an interval that resampling gives, and it is the slow part.
                    add_settings(Study.at(folder), "[uncertainty]\nresamples = 40")
            case ["drp", "fetch"]:  # No test may reach the RBA, so a copy of its table stands in for the download.
                table = request.getfixturevalue("reference") / "data" / "rba" / "f3-rebuilt_2005-2026.csv"
                shutil.copy(table, "inputs")
            case ["drp", *arguments]:
                printed = drp(*arguments, code=int(comment == "exits with 1"))
                return printed.out + printed.err
            case _:
                pytest.fail(f"The test cannot run {line}")
        return ""

    monkeypatch.chdir(tmp_path)
    wrong, outputs = [], 0
    for language, block in re.findall(r"```(console|toml)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL):
        if language == "toml":
            with Path("drp.toml").open("a", encoding="utf-8") as settings:
                settings.write(f"\n{block}")
            continue
        for step in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
            line, _, shown = step.partition("\n")
            printed, outputs = run(line), outputs + bool(shown)
            if not shown_in(shown, printed):
                wrong.append(f"$ {line}\n{printed}")
    assert outputs >= 3
    assert not wrong, "\n".join(wrong)
