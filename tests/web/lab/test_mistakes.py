"""One step beside the straight path: mistakes, reloads, second tabs and silent instruments."""

import re
import shutil
import threading
from datetime import date, timedelta

import pytest
from playwright.sync_api import expect

from labsol_daq.session.history import History
from labsol_daq.settings.files import SettingsFile
from labsol_daq.web.lab.screens import measure
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.rig import monitor
from tests.web.lab.test_browser import Person
from tests.web.lab.visiting import HURRIED
from tests.web.running import until


def open_at(page, visitor, place):
    page.goto(f"{visitor.link}#{place}")
    return Person(page)


def box(page, key):
    return page.locator(f'[name="{key}"]')


def option(page, title):
    return page.locator(".option", has=page.get_by_text(title, exact=True))


def module(visitor, name, **more):
    values = {"name": name, "cells_in_series": "60", **more}
    return visitor.post("save_settings", kind="module", values=values)["file"]


@pytest.fixture
def answering(lab, monkeypatch):
    """While it is cleared the scanner keeps its connection, and says nothing."""
    event, reply = threading.Event(), lab._scanner_reply
    monkeypatch.setattr(lab, "_scanner_reply", lambda command: event.wait() and reply(command))
    monkeypatch.setattr(monitor, "LATENESS", 1.0)
    event.set()
    yield event
    event.set()


def test_a_silent_scanner_leaves_no_reading_no_line_and_no_point(page, bench, answering):
    bench.post("save_intervals", values={"steady_time": "0,3"})
    person = open_at(page, bench, "monitor")
    expect(page.locator(".mean")).to_have_text("22.00 °C")
    answering.clear()
    person.sees("There has been no new reading for")
    expect(page.locator(".mean, .sensor")).to_have_count(0)
    answering.set()
    expect(page.locator(".mean")).to_be_visible()
    assert page.locator("svg polyline.main").count() > 1

    open_at(page, bench, "calibrate/sensors").sees("The sensors are steady.")
    answering.clear()
    expect(page.get_by_role("button", name="Take this point")).to_be_disabled()
    assert "no readings now" in bench.send("take_point", reference="22", channels=[1001]).error


def test_a_test_counts_only_for_the_settings_that_it_read(page, bench):
    person = open_at(page, bench, "measure")
    person.sees("Not tested here with their present settings: Scanner, Chamber, Flasher.")
    page.locator(".note").get_by_role("link", name="Set up").click()
    person.press("Save and test")
    person.sees("It answers.")
    expect(page.locator(".tabs i")).to_have_count(1)
    person.type({"channels": "1001 1002"})
    expect(page.get_by_text("It answers.")).to_have_count(0)
    person.press("Measure")
    person.sees("present settings: Chamber, Flasher.")
    person.press("Set up")
    person.sees("This form has changes that are not saved yet.")
    bench.post("save_rig_table", table="scanner", values={"channels": "1001"})  # in another tab
    expect(page.locator(".tabs i")).to_have_count(0)

    open_at(page, bench, "setup/chamber").sees("Baud rate")
    page.get_by_text("More settings").first.click()
    labels = page.locator(".field label:visible").all_inner_texts()
    assert "Parity" in labels
    assert [label for label in labels if label[0].islower()] == []


def test_what_is_typed_outlasts_another_screen_a_reload_and_another_language(page, bench):
    person = open_at(page, bench, "setup/lab")
    person.type({"name": "LABSOL", "address": "Rua 1\nPorto Alegre"})
    page.get_by_role("group", name="Equipment").get_by_role("button").click()
    page.get_by_label("Instrument").fill("Pt25")
    page.get_by_label("Calibrated on").fill(str(date.today() + timedelta(2)))
    person.press("Calibrate")
    person.press("Masks")
    page.get_by_label("No mask").fill("9")
    page.get_by_label(re.compile(r"^400\sW")).fill("3,6")
    person.press("Dates")
    person.press("Masks")
    page.reload()
    expect(page.locator(".masks")).to_contain_text("400.0")
    person.press("Save the levels")
    person.sees("When a calibration is due")
    person.press("Masks")
    expect(page.get_by_label("No mask")).to_have_value("")

    open_at(page, bench, "setup/lab").press("português")
    expect(page.locator("html")).to_have_attribute("lang", "pt")
    person = Person(page, "pt")
    expect(box(page, "address")).to_have_value("Rua 1\nPorto Alegre")
    person.press("Save")
    person.sees("Pt25: a data da calibração está no futuro.")
    page.get_by_label(person.say("Calibrated on")).fill(str(date.today()))
    person.press("Save")
    person.sees("Saved.")
    saved = SettingsFile.read(bench.folder / "lab.toml").table()
    assert (saved["name"], saved["equipment"][0]["name"]) == ("LABSOL", "Pt25")
    page.reload()
    expect(box(page, "name")).to_have_value("LABSOL")
    expect(page.locator("main .note")).to_have_count(0)


def test_a_choice_is_never_swapped_and_start_shows_it(page, bench):
    module(bench, "Old", serial="S-1")
    module(bench, "New", serial="S-2")
    person = open_at(page, bench, "measure")
    option(page, "Old").get_by_role("radio").check()
    option(page, "Express").get_by_role("link").click()
    person.type({"title": "Hot one", "temperatures": "25; 95"})
    person.press("Save")
    person.sees("95 °C is too hot for this rig")
    person.type({"temperatures": "25; 70"})
    person.press("Save")
    person.sees("Old · Hot one")
    page.reload()
    person.press("Start")
    expect(page.locator("#question")).to_contain_text(re.compile("Old.*S-1.*Hot one.*70"))

    bench.post("save_rig_table", table="chamber", values={"max_temperature": "70"})
    expect(page.locator("#question")).to_be_hidden()
    expect(page.get_by_role("button", name="Start")).to_be_disabled()
    expect(option(page, "Hot one")).to_contain_text("too hot")
    option(page, "Hot one").get_by_role("link").click()
    person.type({"title": "Mild: 25/50", "temperatures": "25; 50"})
    person.press("Save")
    person.sees("Old · Mild_ 25_50")
    assert [file.name for file in (bench.folder / "sequences").iterdir()] == ["Mild_ 25_50.toml"]

    option(page, "Old").get_by_role("link").click()
    for key, text, said in (("serial", "s-2", "New has this"), ("name", "new", "has this name")):
        person.type({key: text})
        person.press("Save")
        person.sees(said)
    person.press("Delete")
    page.locator("#question").get_by_role("button", name="Delete").click()
    person.sees("Choose a module and a sequence.")
    expect(page.get_by_role("button", name="Start")).to_be_disabled()
    assert (bench.folder / ".workbench/deleted/Old.toml").exists()
    assert not (bench.folder / "sessions").exists()


def test_the_quick_test_can_be_rehearsed_and_history_sees_it_end(page, bench, monkeypatch):
    monkeypatch.setattr(measure, "SPEED", 15)
    module(bench, "Newer")
    person = open_at(page, bench, "measure")
    option(page, "M1").get_by_role("radio").check()
    page.locator(".option", has_text="Quick test").get_by_role("radio").check()
    person.press("Rehearse")
    page.wait_for_url("**/console/**")
    person.press("português")
    expect(page.locator("html")).to_have_attribute("lang", "pt")
    page.set_viewport_size({"width": 320, "height": 640})
    expect(page.locator("#panels")).to_be_visible()
    assert page.evaluate(
        "[document.body, ...document.body.children].every(e => e.scrollWidth <= 320)"
    )
    page.locator("#home").click()
    person = Person(page, "pt")
    person.press("History")
    expect(page.locator(".sessions tbody")).to_contain_text(re.compile("Concluída.*6 de 6"))
    person.press("Measure")
    expect(option(page, "M1").get_by_role("radio")).to_be_checked()
    assert bench.get("measure")["chosen"] == {"module": "module.toml", "sequence": "shipped:quick"}


def test_a_session_from_elsewhere_is_corrected_and_found(page, empty, finished, no_figures):
    name = "sessions/A-20250305-120000"
    shutil.copytree(finished.session, empty.folder / name)
    shutil.copytree(finished.session, empty.folder / "sessions/A-20250315-120500")
    person = open_at(page, empty, f"session/{name.replace('/', '%2F')}")
    beta = page.locator(".tiles section").nth(1)
    before = beta.inner_text()
    empty.post("exclude", name=name, flash=1, reason="in another tab")
    expect(beta).not_to_have_text(before, use_inner_text=True)

    person.press("Correct the module's details")
    person.press("Show what will change")
    person.sees("Nothing has been changed.")
    person.type({"name": "B 7", "manufacturer": "Solução"})
    person.press("Show what will change")
    expect(page.locator("#question tbody tr")).to_have_text(
        [re.compile("Name.+B 7"), re.compile("Manufacturer.*Solução")]
    )
    person.press("Correct it")
    expect(page.locator("h1")).to_have_text("B 7")
    assert History.read(empty.folder / name).setup.module.manufacturer == "Solução"
    assert replay(empty.folder / name).identical

    for search in ("5 Mar 2025", "05/03/2025", "5 march", "2025-03-05", "solucao b 7"):
        assert [row["name"] for row in empty.get("history", search=search)["sessions"]] == [name]
    counts = [empty.get("history", search=s)["count"] for s in ("Mar 2025", "03/2025", "6 Mar")]
    assert counts == [2, 2, 0]


def test_a_correction_reaches_the_modules_file_only_if_asked(empty, finished, no_figures):
    shutil.copytree(finished.session, empty.folder / "one")
    stored = finished.history.setup.files["module"]
    (file := empty.folder / "module.toml").write_text(stored.text, encoding="utf-8")
    assert empty.post("correct", name="one", values={"serial": "1"}, preview=True)["file"]
    empty.post("correct", name="one", values={"serial": "1"})
    assert not empty.get("session", name="one")["module_change"]  # which would undo it
    assert file.read_text(encoding="utf-8") == stored.text
    empty.post("correct", name="one", values={"name": "B"}, file_too=True)
    assert SettingsFile.read(file).table()["name"] == "B"


def test_calibrate_asks_for_no_flash_while_a_run_has_the_rig(page, bench, lab, no_figures):
    person = open_at(page, bench, "calibrate/masks")
    flash = page.get_by_role("button", name="Await a flash").first
    program = lab.run(script=HURRIED)
    expect(flash).to_be_disabled()
    person.sees("A run is using the rig.")
    person.press("Stop")
    program.wait()
    flash.click()
    person.sees("Take out any mask, flash, and save the curve.")

    def is_read():
        lab.flash(1000)
        page.wait_for_timeout(500)
        return page.get_by_label("No mask").input_value()

    assert float(until(is_read)) == pytest.approx(9, abs=0.01)
    expect(page.get_by_text("is waiting for its file")).to_have_count(0)


def test_a_calibration_that_is_dated_in_the_future_is_doubted(bench):
    bench.post("save_masks", readings={"400": "390"}, unmasked="", device="")
    records = bench.folder / "calibration.toml"
    records.write_text(records.read_text().replace(str(date.today()), "2999-01-01"))
    assert "in the future" in bench.get("measure")["overdue"][0]
