"""A click in the workbench, in a real browser, against one warm ``api.compute`` of the same change."""

import shutil
from collections.abc import Iterator
from itertools import count

from playwright.sync_api import sync_playwright

from benchmarks.studies import Size, Studies, drp
from benchmarks.timing import Cost, Verdict, at_most, in_turns, time_call
from drp_pipeline import api
from tests.workbench.driving import FLAGS, Tab, serving

_ROUNDS = 7
_ABOUT_A_SECOND = 1.25
_KEYSTROKE_MS = 150
# Resolves to the seconds from a click on the button until the page has painted a different count of bonds.
_TIMED_CLICK = """button => new Promise((resolve, reject) => {
    setTimeout(reject, 60000, "The count of bonds did not change in a minute.");
    const bonds = () => [...document.querySelectorAll(".drp-card .value")].at(-1)?.textContent;
    const [before, began] = [bonds(), performance.now()];
    const painted = () => resolve((performance.now() - began) / 1000);
    const look = () => (bonds() && bonds() !== before ? setTimeout(painted) : requestAnimationFrame(look));
    button.click();
    look();
})"""


def leaving_a_bond_out(studies: Studies, size: Size) -> Iterator[Verdict]:
    """Each click leaves out one more bond, so neither side has seen its settings before."""
    if not (chromium := shutil.which("chromium")):
        yield Verdict("chromium is not on the PATH, so no click was timed", False)
        return
    study, key = studies.fresh(size, "click"), size.keys[-1]
    drp(study, "run", key)
    sample = api.compute(study, key)["influence"].query("method == 'qca_pooled'")["bond_id"].tolist()
    clicked, computed = iter(sample), count(1)

    def compute() -> Cost:
        left_out = dict.fromkeys(sample[: next(computed)], "A trial")
        return time_call(api.compute, study, key, {"sample": {"exclude": left_out}})[1]

    def click() -> Cost:
        bond = next(clicked)
        tab.pick("Bond", f"{bond}:")
        tab.sees(".drp-heading", f"Daily quotes of {bond}")
        tab.page.get_by_label("Reason").press_sequentially("Not like the benchmark", delay=_KEYSTROKE_MS)
        seconds = tab.page.get_by_role("button", name="Leave it out").evaluate(_TIMED_CLICK)
        tab.sees("button", "Put it back")
        tab.page.wait_for_timeout(1000)  # The browser has drawn the chart before the other side starts.
        return Cost(wall_seconds=seconds)

    with sync_playwright() as playwright, serving(study.root) as server:
        tab = Tab(playwright.chromium.launch(executable_path=chromium, args=FLAGS), server, "estimate")
        tab.pick("Method", "Pooled regression")
        first = click()
        clicking, computing = in_turns(click, compute, rounds=_ROUNDS)
    yield Verdict(f"{len(sample)} bonds in the regression; one api.compute {computing}; medians of {_ROUNDS} turns")
    yield Verdict(f"The first click, which is not among them, took {first.wall_seconds:.2f} s")
    yield at_most("From the click to the new figures, against api.compute", clicking / computing, 3)
    seconds = clicking.wall_seconds
    yield Verdict(f"That is {seconds:.2f} s (target: about a second)", seconds <= _ABOUT_A_SECOND)
