"""Whole days at the workbench, in Chromium."""

import os
import re
import signal
import sys
import tomllib
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path

import pytest
from playwright.sync_api import expect

from labsol_daq.language.speech import language
from labsol_daq.session.history import History
from labsol_daq.workflows.measure.replay import replay
from tests.conftest import ROOT
from tests.rehearsal import TOY
from tests.web.running import Running, until

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}
BRISK = re.sub(r"(?m)^(reaction|mask|\w+_doors) = .*", r"\1 = 0.05", TOY)
MARKUP = "<img src=x onerror=alert(1)> M1"


class Person:
    def __init__(self, page, code="en"):
        self.page, self.say = page, language(code).gettext
        page.set_viewport_size(LAPTOP)

    def press(self, label):
        name = re.compile(rf"^\W*{re.escape(self.say(label))}\W*$")
        roles = (self.page.get_by_role(role, name=name) for role in ("button", "link"))
        next(roles).or_(next(roles)).first.click()

    def type(self, values):
        for key, text in values.items():
            self.page.locator(f'[name="{key}"]').fill(text)

    def sees(self, text):
        expect(self.page.get_by_text(self.say(text)).first).to_be_visible()
        self.can_stop()

    def can_stop(self):
        """On a phone too, where nothing may stick out at the side."""
        for size in (PHONE, LAPTOP):
            self.page.set_viewport_size(size)
            expect(self.page.locator("#stop")).to_be_in_viewport(ratio=1)
            assert self.page.locator("main").evaluate("m => m.scrollWidth <= m.clientWidth")


@pytest.fixture
def program(tmp_path):
    """Start a command that serves something, and give its process and its output."""

    def start(*arguments):
        (folder := tmp_path / f"program {len(started)}").mkdir()
        started.append(running := stack.enter_context(closing(Running(folder, *arguments))))
        return running

    started = []
    with ExitStack() as stack:
        yield start


@pytest.mark.skipif(sys.platform != "linux", reason="the run's process is found through /proc")
def test_from_an_empty_folder_through_a_kill_to_the_report(page, program, tmp_path):
    folder, person = tmp_path / "Laboratório solar", Person(page)
    (profile := tmp_path / "brisk.toml").write_text(BRISK, encoding="utf-8")
    served = program("sim", "serve", "--profile", profile)

    def open_the_app():
        app = program("app", folder, "--no-browser")
        until(lambda: "Keep this window" in app.stdout)
        page.goto(app.stdout.split()[1])
        return app.process

    def confirmed(points):
        """The run waits for each press, so it cannot end before it is killed."""
        if page.locator("#matrix .done").count() >= points:
            return True
        if page.locator("#confirm:enabled").is_visible():
            page.keyboard.press("Enter")
        page.wait_for_timeout(150)
        return False

    app = open_the_app()
    until(lambda: "being served" in served.stdout + served.stderr)
    rig = tomllib.loads(served.stdout)
    person.press("Set up the rig")
    for role, key in (("scanner", "resource"), ("chamber", "port"), ("tracer", "resource")):
        expect(page.locator(".tabs [aria-current]")).to_have_attribute("href", f"#setup/{role}")
        if role == "tracer":
            page.get_by_label("Instrument", exact=True).select_option("scpi-flasher")
            page.get_by_label("A person opens the doors").check()
        person.type({key: rig[role][key]})
        person.press("Save and test")
        person.sees("It answers.")
        page.get_by_role("link", name="Next:").click()
    page.get_by_label("Fit a hardware thermal cut-out").check()
    person.press("Measure a module")

    person.press("New module")
    person.type({"name": MARKUP, "cells_in_series": "72"})
    person.press("Save")
    page.locator(".option", has_text="Quick test").get_by_role("link").click()
    person.type({"title": "short", "temperatures": "23; 28; 33; 38", "irradiances": "1000"})
    person.type({"gate.tolerance": "4", "gate.drift": "300", "gate.window": "0.25"})
    person.press("Save")
    person.sees(f"{MARKUP} · short · about 1 min")
    person.press("Start")
    person.press("Yes, start")
    page.wait_for_url("**/console/**")
    until(lambda: confirmed(2))

    children = Path(f"/proc/{app.pid}/task").glob("*/children")
    (run,) = (int(pid) for file in children for pid in file.read_text().split())
    try:
        app.kill()
        open_the_app()
        person.sees("Open the console")
    finally:
        os.kill(run, signal.SIGKILL)
    person.sees("Its guard has made the heaters safe.")
    person.press("Open the session")
    person.press("Resume the run")
    person.press("Yes, resume")
    page.wait_for_url("**/console/**")
    until(lambda: confirmed(4))
    expect(page.locator("#now")).to_have_attribute("data-tone", "ended")

    page.locator("#home").click()
    person.sees("The chamber now")
    page.locator("svg .point").nth(2).click()
    expect(page.get_by_role("img", name="I-V curve").locator(".main")).to_be_visible()
    page.get_by_label("Reason").fill("the cable came loose")
    person.press("Exclude")
    person.sees("Put it back")
    with page.expect_popup() as report:
        person.press("Open the report")
    expect(report.value.locator("body")).to_contain_text("the cable came loose")
    expect(report.value.locator("body")).to_contain_text(MARKUP)
    person.press("Next module")
    expect(page.locator('[name="cells_in_series"]')).to_have_value("72")

    (session,) = (folder / "sessions").iterdir()
    history = History.read(session)
    assert (history.status, history.runs, len(history.accepted)) == ("complete", 2, 4)
    assert list(history.excluded.values()) == ["the cable came loose"]
    assert replay(session).identical
    assert "# Modbus addresses" in (folder / "rig.toml").read_text(encoding="utf-8")
    assert (folder / "Open labsol.sh").exists()


def test_a_run_in_portuguese(page, bench, lab):
    page.goto(bench.link)
    Person(page).press("português")
    expect(page.locator("html")).to_have_attribute("lang", "pt")
    person = Person(page, "pt")
    sequence = lab.folder / "sequence.toml"
    sequence.write_text(sequence.read_text().replace("1000, 400", "1000"))
    person.press("New module")
    person.type({"name": "Painel nº 7", "cells_in_series": "60", "area": "1.640"})
    person.press("Save")
    expect(page.locator('[name="area"]')).to_have_attribute("aria-invalid", "true")
    person.type({"area": "1,64"})
    person.press("Save")
    page.locator(".option", has_text=re.compile("^sequence")).get_by_role("radio").check()
    person.press("Start")
    person.press("Yes, start")
    page.wait_for_url("**/console/**")

    def answered(points):
        """On a busy machine a gap between scans can withdraw a prompt, which then comes again."""
        done = page.locator("#matrix .done")
        if done.count() < points and "abra as portas" in page.inner_text("#headline").lower():
            lab.flash(1000)
            with suppress(AssertionError):
                expect(done).to_have_count(points, timeout=5000)
        return done.count() >= points

    for points in (1, 2, 3):
        until(partial(answered, points))
    expect(page.locator("#headline")).to_have_text("Todos os pontos foram medidos.")
    lab.setpoints[1] = 30.0
    person.press("Heaters off")
    person.sees("The heaters are off.")
    assert (lab.safe, "#session/" in page.url) == (True, True)
    expect(page.locator(".tiles b").nth(1)).to_have_text("−0,3000")
    person.press("History")
    expect(page.locator(".sessions tbody")).to_contain_text(
        re.compile("Painel nº 7.*Concluída.*−0,300")
    )
    (session,) = (lab.folder / "sessions").iterdir()
    history = History.read(session)
    assert (history.setup.module.area, history.end["message"]) == (1.64, "Every point is measured.")


def test_the_simulated_bench_is_one_click_away_and_stop_one_press(page, empty):
    person = Person(page)
    page.goto(empty.link)
    person.press("Try a simulated bench")
    expect(page.locator("#mark")).to_contain_text("SIMULATED")
    page.locator("#home").click()
    person.sees("This run is going on.")
    person.press("Stop")
    person.sees("Resume the run")


def test_files_that_are_dropped_on_the_page_are_analysed(page, empty):
    person = Person(page)
    page.goto(empty.link)
    person.sees("Welcome to labsol")
    table = (ROOT / "examples" / "takyi_raw.csv").read_text(encoding="utf-8")
    files = page.evaluate_handle(
        """table => {
            const dropped = new DataTransfer();
            dropped.items.add(new File([table], "takyi.csv"));
            return dropped;
        }""",
        table,
    )
    page.dispatch_event("main", "drop", {"dataTransfer": files})
    person.sees("Rows of key points: 20")
    person.press("Analyse")
    person.sees("γ of Pmp")
    person.press("Export")
    with page.expect_download() as download:
        person.press("Excel workbook")
    assert download.value.suggested_filename.endswith(".xlsx")
