import io
import tomllib

import pytest

from labsol_daq.campaign.rig_state.exclusive import ask_to_stop
from labsol_daq.errors import LabsolError
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.workflows.rig import probe
from labsol_daq.workflows.rig.probe import ControllerProbe
from tests.drivers.test_modbus_presets import framed
from tests.drivers.unknown_controllers import Controller, Wire, is_right, on_a_socket, rig_in, trial

NOVUS = {"setpoint": (3, 0, "h", 0.1), "temperature": (3, 1, "h", 0.1), "power": (3, 2, "h", 0.1)}
MOVED = {"setpoint": (3, 12, "h", 1), "temperature": (3, 5, "h", 0.1), "alarm": (3, 9, "h", 0.1)}


# benchmarks/probing.py has many more. These have had a decoy offered, or the wrong width.
@pytest.mark.parametrize(
    ("seed", "outcome"),
    [(seed, "right with power") for seed in (5, 53, 59, 60, 64, 103)] + [(21, "cannot")],
)
def test_a_shuffled_controller_is_only_read_and_gets_no_wrong_map(tmp_path, seed, outcome):
    outcomes = trial(seed, tmp_path)
    assert outcomes[-1] == outcome and "wrong" not in str(outcomes)


def looking(tmp_path, unit, registers=range(32)):
    return ControllerProbe(rig_in(tmp_path), "top", registers, Wire(unit))


def test_the_presets_own_map_needs_one_look_and_no_line(tmp_path):
    result = looking(tmp_path, Controller(NOVUS)).look(24.6, 30, 43)
    assert (result.confirmed, result.lines, result.can_look_again) == (True, [], False)


def test_a_decoy_that_stands_in_for_an_unreadable_register_is_never_confirmed(tmp_path):
    unit = Controller(MOVED | {"setpoint": (3, 12, "h", 1 / 16)}, {"alarm": 30})
    first = (search := looking(tmp_path, unit)).look(24.6, 30)
    assert not first.confirmed and "alarm limit" in first.advice[1]
    unit.setpoint = 15
    second = search.look(24.6, 15)
    assert (second.found, second.lines) == (False, []) and "0–31" in second.verdict


@pytest.mark.parametrize("low_first", [False, True])
def test_floats_among_zeros_are_not_read_one_register_off(tmp_path, low_first):
    zeros = {f"zero {at}": (3, at, "f", 1) for at in range(0, 16, 2) if at not in (4, 10)}
    cells = zeros | {"temperature": (3, 4, "f", 1), "setpoint": (3, 10, "f", 1)}
    unit = Controller(cells, dict.fromkeys(zeros, 0), low_first=low_first)
    assert is_right(looking(tmp_path, unit).look(24.6, 30), tmp_path / "rig.toml", unit)
    unit.temperature = 24.53  # with the wrong neighbour, that is the panel's 24.5 exactly
    assert not looking(tmp_path, unit).look(24.5, 30).found


def test_a_gateways_complaint_is_taken_for_silence(tmp_path):
    unit = Controller(NOVUS)
    unit.answer = lambda request: framed(bytes([request[0], request[1] | 0x80, 0x0B]))
    with pytest.raises(LabsolError, match="does not answer"):
        looking(tmp_path, unit).look(24.6, 30)


def test_a_silent_unit_is_tried_at_the_usual_serial_settings(tmp_path):
    unit = Controller(NOVUS)
    unit.serial = (19200, "N", 2)
    assert looking(tmp_path, unit).look(24.6, 30).lines == ["baudrate = 19200", "stop_bits = 2"]
    unit.address = 8
    with pytest.raises(LabsolError, match="any of the usual speeds"):
        looking(tmp_path, unit).look(24.6, 30)
    assert {address for address, _ in unit.requests} == {7}


def test_off_does_not_wait_for_a_search(tmp_path, monkeypatch):
    monkeypatch.setattr(probe, "HEED_EVERY", 0)
    search, rig = looking(tmp_path, Controller(NOVUS)), SettingsFile.read(tmp_path / "rig.toml")
    with pytest.raises(LabsolError, match="was stopped"):
        search.look(24.6, 30, progress=lambda _: ask_to_stop(parse_rig(rig)))


@pytest.fixture
def command(labsol, tmp_path):
    unit = Controller(MOVED, {"alarm": 30})
    with on_a_socket(unit) as port:
        rig = rig_in(tmp_path, port=port)
        usual = {
            "rig": rig,
            "zone": "top",
            "temperature": 24.6,
            "setpoint": 30,
            "registers": "0-15",
        }

        def run(*flags, **given):
            return labsol("probe", *(f"--{k}={v}" for k, v in (usual | given).items()), *flags)

        yield unit, run


def test_the_command_asks_for_another_set_point_where_several_fit(command, monkeypatch):
    unit, run = command
    unsure = run("--json")
    assert (unsure.status, unsure.json["lines"], len(unsure.json["candidates"])) == (1, [], 2)

    class Person(io.StringIO):
        def readline(self):
            unit.setpoint = 15
            return super().readline()

    monkeypatch.setattr("sys.stdin", Person("fifteen\n15\n24,6\n\n"))
    done = run()
    lines = [line for line in done.stdout.splitlines() if line.startswith("    ")]
    assert tomllib.loads("\n".join(lines))["setpoint"] == {"address": 12, "scale": 1}
    assert done.status == 0 and "fifteen" in done.stdout


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"zone": "tpo"}, "did you mean 'top'"),
        ({"temperature": "warm"}, "warm"),
        ({"setpoint": 3000}, "from -100 to 400"),
        ({"registers": "9-1"}, "not a range"),
    ],
)
def test_a_slip_is_named_before_anything_is_sent(command, given, cause):
    unit, run = command
    done = run(**given)
    assert (done.status, unit.requests) == (2, []) and cause in done.stderr
