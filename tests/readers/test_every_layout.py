"""One market gives one result in every layout and under every kind of label, and no other measure passes for it."""

import random

import pandas as pd
import pytest

from tests.readers.build import values
from tests.readers.layouts import LAYOUTS

YIELDS = [["YLD_YTM_MID"], ["yld_ytm_mid"], ["Mid Yield"], ["TR.MIDYIELD"], ["MID_YLD_1"], ["Yield to Maturity"]]
SIDES = [["YLD_YTM_BID", "YLD_YTM_ASK"], ["B_YLD_1", "A_YLD_1"], ["Bid Yield", "Ask Yield"]]
OTHERS = ["DUR_ADJ_MID", "YAS_ASW_SPREAD", "Modified Duration", "Z-Spread Mid", "YLD_CUR_MID", "WAL_XYZ", "oas_bid"]
CASES = [(name, kind) for name, (_, kinds, _) in LAYOUTS.items() for kind in kinds]


def market(chance):
    ids = [f"AU3ZZ{number:07}" for number in chance.sample(range(10**7), 3)]
    days = pd.bdate_range("2016-05-13", periods=3)
    return {(str(day.date()), bond): chance.randrange(2000, 7000) / 1000 for day in days for bond in ids}


def quotes(truth, offsets, chance):
    spelling = chance.choice(["{} Corp", "{} Corp", "{}"])
    rows = [
        (pd.Timestamp(day), spelling.format(bond), field, round(value + offset, 6))
        for (day, bond), value in truth.items()
        for field, offset in offsets.items()
    ]
    return pd.DataFrame(chance.sample(rows, len(rows)), columns=["date", "security", "field", "value"])


@pytest.mark.parametrize(("layout", "kind"), CASES)
def test_one_market_gives_one_result(read, layout, kind):
    write, _, carries = LAYOUTS[layout]
    chance = random.Random(layout + kind)
    for labels in {"any": YIELDS + SIDES, "one": YIELDS, "codes": [["RY"], ["YTM"]]}[carries]:
        truth = market(chance)
        offsets = dict(zip(labels, [0.05, -0.05] if len(labels) == 2 else [0], strict=True))
        if carries != "one" and chance.random() < 0.6:
            offsets["DM" if carries == "codes" else chance.choice(OTHERS)] = 1
        name, content = write(quotes(truth, offsets, chance), kind)
        parsed = read(content, name)
        found = values(parsed, "yields", "date", "bond_id", "yield_pct")
        assert sorted(found) == sorted((*key, value) for key, value in truth.items()), offsets
        assert not {"margin_bp", "clean_price"} & set(parsed.tables["yields"]), offsets


@pytest.mark.parametrize(("layout", "kind"), CASES)
def test_another_measure_is_refused_by_name(refusal, layout, kind):
    write, _, carries = LAYOUTS[layout]
    chance = random.Random(layout + kind)
    for label in ["DM", "IY", "LF"] if carries == "codes" else OTHERS:
        name, content = write(quotes(market(chance), {label: 0}, chance), kind)
        settings = chance.choice([{}, {"values": "yield_pct"}])
        assert label in refusal(content, name, **settings).replace("Modified.", "Modified ").replace("d.M", "d M")
