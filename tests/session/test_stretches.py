"""Only what the doors did counts as a door transient."""

from datetime import UTC, datetime

import pytest

from labsol_daq.analysis.coefficients.door_drop import DOOR_DIP_SPAN, door_drop
from labsol_daq.session.inputs import Scan
from labsol_daq.session.records import Record
from labsol_daq.session.stretches import Stretches


def drop(*events, cools=True, missing=range(0), dead=range(0)):
    """Of a flash at 100 s whose doors cost 0.3 K. From 130 s the module may cool by 10 K."""
    stretches = Stretches()
    for at, kind, *target in [(0, "start"), (0, "target", 60), *events]:
        stretches.add(Record(at, datetime.now(UTC), kind, {"temperature": sum(target)}))
    scans = []
    for t in range(0, 200, 2):
        mean = 60 - 0.3 * (t >= 100) - 10 * (cools and t > 130)
        sensors = {1: mean - 2} | ({} if t in dead else {2: mean + 2})
        scans += [Scan(t, sensors)] * (t not in missing)
    return door_drop(*stretches.around(scans, 100, DOOR_DIP_SPAN), 100)


@pytest.mark.parametrize("event", [(131, "start"), (130, "shutdown"), (130, "target", 25)])
def test_cooling_after_the_hold_has_ended_is_left_out(event):
    assert drop(event) == pytest.approx(0.3)


def test_so_are_a_gap_and_a_sensor_that_drops_out():
    assert drop(missing=range(126, 144)) == pytest.approx(0.3)
    assert drop(cools=False, dead=range(110, 114)) == pytest.approx(0.3)


def test_a_run_that_ends_before_the_dip_has_shown_gives_none():
    assert drop((105, "start")) is None
    assert drop(missing=range(104, 140)) is None


def test_a_higher_target_and_an_earlier_resume_hide_nothing():
    assert drop((20, "start"), (102, "target", 70)) > 10
