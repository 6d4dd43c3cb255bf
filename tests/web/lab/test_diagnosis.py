"""A new bench in Set up: the probe, the whole check and the file for support."""

import io
import zipfile

import pytest

from tests.drivers.checking import rig_with
from tests.drivers.unknown_controllers import Controller, on_a_socket
from tests.web.lab.test_browser import Person

CELLS = {"temperature": (3, 5, "h", 0.1), "setpoint": (3, 12, "h", 1), "power": (3, 3, "h", 0.01)}
PANEL = {"temperature": "24,6", "setpoint": "30", "registers": "0-15"}


@pytest.fixture
def unknown(tmp_path, open_on):
    unit = Controller(CELLS | {"alarm": (3, 9, "h", 0.1)}, {"alarm": 30})
    with on_a_socket(unit) as port:
        chamber = f'driver = "novus-n1030"\nport = "{port}"\nzones = {{ top = 7 }}'
        with rig_with(tmp_path, chamber):
            yield unit, open_on(tmp_path)
    assert {function for _, function in unit.requests} <= {3, 4}


def test_from_unknown_registers_to_a_passing_check(page, unknown):
    (unit, visitor), person = unknown, Person(page)

    def look(label, **changes):
        vars(unit).update(changes)
        shown = {"temperature": unit.temperature, "setpoint": unit.setpoint, "power": unit.power}
        person.type({f"panel.{key}": f"{value:.1f}" for key, value in shown.items()})
        person.press(label)

    page.goto(f"{visitor.link}#setup/checklist")
    person.press("Check")
    person.sees("It has no register 1")
    page.locator(".note.danger").get_by_role("link").click()
    page.get_by_text("No readings, or not the panel's numbers?").click()
    person.press("Find the registers")
    person.sees("Type what the panel shows.")
    page.get_by_text("More settings").last.click()
    person.type({"panel.registers": "0-15"})
    look("Find the registers")
    person.sees("Several registers fit, so none is offered yet.")
    look("Look again", setpoint=10)
    person.sees("Save them unconfirmed")
    look("Look again", temperature=28.5)
    person.sees("setpoint = { address = 12, scale = 1 }")
    person.press("Save these lines")
    person.sees("It answers.")
    page.get_by_role("link", name="Checklist").click()
    person.press("Check")
    person.sees("The check passes.")
    person.sees("28.5 °C, set point 10.0 °C, power 0 %")
    with page.expect_download() as saved:
        person.press("Save a support file")
    person.sees("check.trace: that check's exchanges")
    with zipfile.ZipFile(saved.value.path()) as archive:
        assert b'"ok": true' in archive.read("check.json")


def test_lines_are_not_saved_into_a_rig_file_that_has_changed(unknown):
    unit, visitor = unknown
    unit.setpoint = 15
    lines = visitor.post("probe", zone="top", typed=PANEL | {"setpoint": "15"})["lines"]
    assert "out of date" in visitor.send("save_probed_lines", lines=lines[1:]).error
    visitor.post("save_rig_table", table="chamber", values={"max_temperature": "70"})
    assert "out of date" in visitor.send("save_probed_lines", lines=lines).error


def test_a_zones_port_must_be_a_port(unknown):
    values = {"ports": [["top", "spy://COM3?file=log.txt"]]}
    assert "not a port" in unknown[1].send("save_rig_table", table="chamber", values=values).error


def test_the_support_file_takes_nothing_from_outside_the_folder(unknown, tmp_path_factory):
    visitor, private = unknown[1], tmp_path_factory.mktemp("outside") / "private.toml"
    private.write_text('name = "private"')
    assert visitor.send("support_file", session="../outside").status == 403
    try:
        (visitor.folder / "module.toml").symlink_to(private)
    except OSError:
        pytest.skip("this account may make no links")
    with zipfile.ZipFile(io.BytesIO(visitor.send("support_file").content)) as archive:
        assert "settings/module.toml" not in archive.namelist()
