"""docs/instruments.md, against the drivers that there are."""

import re

import pytest

from labsol_daq.campaign.safety.going_safe import go_safe
from labsol_daq.settings.drivers import BUILT_IN
from labsol_daq.workflows.rig.check import check_instruments
from tests.conftest import ROOT
from tests.drivers.rigs import TABLES, USUAL, simulated
from tests.manual.pages import examples

PAGE = (ROOT / "docs" / "instruments.md").read_text("utf-8")


def test_every_driver_has_its_row():
    rows = " ".join(
        line.split("|")[1] for line in PAGE.split("## Links")[0].splitlines() if "|" in line
    )
    names = {name for drivers in BUILT_IN.values() for name in drivers}
    assert [name for name in names if f"`{name}`" not in rows] == []


@pytest.mark.parametrize(
    "example", examples("docs/instruments.md", "toml"), ids=lambda t: t.split('"')[1]
)
def test_each_table_on_show_works_on_the_simulated_bench(example):
    others = {role: name for role, name in USUAL.items() if not re.match(rf"\[{role}]", example)}
    rig = "".join(f'[{role}]\ndriver = "{n}"\n{TABLES[role][n]}' for role, n in others.items())
    with simulated(rig + example) as bench:
        assert [check.problems for check in check_instruments(bench.connect())[0]] == [[], [], []]
        bench.heat(40, seconds=2)
        assert go_safe(bench.connect()).safe
