"""Each cause that `check` names comes with lines that mend it."""

import pytest

from tests.drivers.checking import problems, rig_with
from tests.drivers.test_source_facts import NOVUS, bath, lines_in
from tests.drivers.unknown_controllers import Controller, Wire

CHAMBER = NOVUS.replace("top = 1", "top = 7")


def novus(is_mute=False, **changes):
    cells = {"setpoint": (0, 0.1), "temperature": (1, 0.1), "power": (2, 0.1)} | changes
    unit = Controller({n: (3, at, "h", scale) for n, (at, scale) in cells.items()}, is_mute=is_mute)
    unit.setpoint = 10
    return unit


@pytest.mark.parametrize(
    ("unit", "cause"),
    [
        (novus(power=(9, 1)), "no register 2, which the rig file takes for `power`"),
        (novus(power=(9, 1), is_mute=True), "no register 2"),
        (novus(temperature=(1, 0.01), setpoint=(0, 0.01)), "ten times the module's"),
        (novus(temperature=(1, 1), setpoint=(0, 1)), "a tenth of the module's"),
    ],
)
def test_the_lines_that_are_given_make_the_check_pass(tmp_path, unit, cause):
    with rig_with(tmp_path, CHAMBER) as rig:
        said = problems(rig, Wire(unit))
        assert cause in said and problems(rig, Wire(unit), *lines_in(said)) == ""
    assert {function for _, function in unit.requests} == {3}


def test_a_unit_that_serves_one_register_at_a_time_is_mended_in_two_steps(tmp_path):
    (unit := novus()).longest_read = 1
    with rig_with(tmp_path, CHAMBER) as rig:
        said = problems(rig, Wire(unit))
        said = problems(rig, Wire(unit), *lines_in(said))
        assert problems(rig, Wire(unit), *lines_in(said)) == ""


def test_a_missing_temperature_leads_to_the_probe_and_a_loose_sensor_to_no_scale(tmp_path):
    with rig_with(tmp_path, CHAMBER, module=60) as rig:
        assert "`labsol probe --rig FILE --zone top" in problems(
            rig, Wire(novus(temperature=(7, 1)))
        )
        said = problems(rig, Wire(novus()))
    assert "24.6" in said and "scale" not in said


def test_a_check_that_this_model_lacks_is_named_with_its_line(tmp_path):
    with bath(tmp_path, "lauda", {}, lacks="STATUS") as (rig, mock):
        said = problems(rig, mock.wiring)
        assert "may lack STATUS" in said and problems(rig, mock.wiring, *lines_in(said)) == ""
