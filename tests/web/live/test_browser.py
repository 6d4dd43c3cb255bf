"""The page in Chromium."""

import dataclasses
import json
import os
import re
import signal
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from labsol_daq.web.access import Access
from labsol_daq.web.live.routes import serving
from tests.rehearsal import QUICK, TOY, Rehearsal, fault, is_flash_prompt
from tests.web.running import board_after, other_site, unattended

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"
COUNT_NOTES = """
    window.notes = 0;
    const start = OscillatorNode.prototype.start;
    OscillatorNode.prototype.start = function (at) { window.notes += 1; start.call(this, at); };
"""
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_a_short_campaign_is_watched_to_its_end(page, start):
    run = start("dry-run", "quick", "--speed", 12, "--out", "session", "--console", "--json")
    requested = []
    page.on("request", lambda request: requested.append(urlsplit(request.url).netloc))
    page.goto(run.link)
    expect(page.locator("#mark")).to_contain_text("SIMULATED")
    assert run.status() == 0

    expect(page.locator("#headline")).to_have_text("Every point is measured.")
    expect(page.locator("#details")).to_contain_text("safe set point of 10 °C, read back")
    expect(page.locator("#matrix td")).to_have_text(["✓"] * 6)
    expect(page.locator(".sensor")).to_have_count(9)
    expect(page.locator("#curves polyline")).to_have_count(6)
    expect(page.locator("#stop")).to_be_hidden()
    beta = json.loads(run.stdout)["modules"][0]["levels"][0]["v_oc"]
    expect(page.locator("#levels")).to_contain_text(
        f"−{-beta['relative']:.3f} ±{beta['relative_u95']:.3f}"
    )
    assert set(requested) == {urlsplit(run.link).netloc}


def test_an_operator_pauses_reloads_answers_and_stops(page, start, tmp_path):
    run = start(*unattended(tmp_path), "--events")
    headline = page.locator("#headline")
    page.goto(run.link)
    expect(headline).to_contain_text("Use no mask")

    press(page, "Pause")
    expect(headline).to_contain_text("Paused")
    page.reload()
    expect(headline).to_contain_text("Paused")
    press(page, "Resume")
    press(page, "Confirm")
    expect(headline).to_contain_text("Open the doors")
    run.process.stdin.write(b"confirm\n")
    run.process.stdin.flush()
    expect(page.locator("#matrix .done")).to_have_count(1)

    page.reload()
    expect(page.locator("#matrix .done")).to_have_count(1)
    expect(page.locator("#curve")).to_contain_text("Flash 1: 1000 W/m²")
    press(page, "Retake")
    press(page, "Retake it")
    expect(page.locator("#matrix .done")).to_have_count(0)
    press(page, "Skip")
    press(page, "Skip this point")
    expect(page.locator("#matrix .skipped")).to_have_count(1)
    press(page, "Note")
    page.get_by_role("textbox").fill(MARKUP)
    press(page, "Save the note")
    expect(page.locator("#log")).to_contain_text(f"Note: {MARKUP}")
    expect(page.locator("#log img, #log b")).to_have_count(0)

    press(page, "Stop")
    assert run.status() == 1
    expect(headline).to_have_text("The campaign was stopped (console).")
    expect(page.locator("#zones span")).to_have_text(["set 10.0 °C"] * 3)
    assert [record["safe"] for record in run.recorded("safe")] == [True]
    commands = [(command["name"], command["source"]) for command in run.recorded("command")]
    assert commands == [
        *[(name, "console") for name in ("pause", "resume", "confirm")],
        ("confirm", "keyboard"),
        *[(name, "console") for name in ("retake", "skip", "note", "stop")],
    ]
    assert all("event" in json.loads(line) for line in run.stdout.splitlines())


@posix_only
def test_ctrl_c_at_the_terminal_is_shown_with_its_safe_heaters(page, start, tmp_path):
    run = start(*unattended(tmp_path))
    page.goto(run.link)
    expect(page.locator("#confirm")).to_be_visible()
    os.killpg(run.process.pid, signal.SIGINT)
    assert run.status() == 130
    expect(page.locator("#label")).to_contain_text("Interrupted")
    expect(page.locator("#details")).to_contain_text("safe set point")


def test_a_page_that_loses_its_connection_hides_the_temperatures(page, finished):
    board = board_after(finished.records, is_flash_prompt)
    with serving(board, Access.choose(0)) as (link,):
        page.goto(link)
        expect(page.locator("#mean")).to_be_visible()
        page.context.set_offline(True)
        expect(page.locator("#headline")).to_contain_text("No connection")
        assert "°C" not in page.locator("body").inner_text()
        expect(page.locator("#confirm")).to_be_hidden()
        expect(page.locator("#stop")).to_be_enabled()
        page.context.set_offline(False)
        expect(page.locator("#mean")).to_be_visible()


def test_a_new_action_sounds_and_a_wait_does_not(page, finished):
    records = iter(finished.records)
    board = board_after(records, lambda record: record.kind == "prompt_end")
    page.add_init_script(COUNT_NOTES)
    with serving(board, Access.choose(0)) as (link,):
        page.goto(link)
        page.click("#module")
        expect(page.locator("#sound")).to_have_text("Sound on")
        while not is_flash_prompt(record := next(records)):
            board(record)
        expect(page.locator("#gate")).to_contain_text("open")
        assert page.evaluate("notes") == 0
        board(record)
        expect(page.locator("#headline")).to_contain_text("Open the doors")
        assert page.evaluate("notes") > 0


def test_on_a_phone_stop_stays_in_reach_and_a_name_stays_text(page, finished):
    first, *rest = finished.records
    module = {"name": "module.toml", "text": f'name = "{MARKUP}"\ncells_in_series = 60\n'}
    data = first.data | {"files": first.data["files"] | {"module": module}}
    board = board_after([dataclasses.replace(first, data=data), *rest], is_flash_prompt)
    page.set_viewport_size({"width": 360, "height": 640})
    with serving(board, Access.choose(0)) as (link,):
        page.goto(link)
        expect(page.locator("#module")).to_have_text(f"Module {MARKUP}")
        page.locator("#log").scroll_into_view_if_needed()
        press(page, "Note")
        page.locator("#stop").click(trial=True)
        board(dataclasses.replace(first, kind="pause", data={"paused": True}))
        expect(page.locator("#pause")).to_have_text("Resume")
        for always in ("#stop", "#mark"):
            expect(page.locator(always)).to_be_in_viewport(ratio=1)
        assert page.locator("main").evaluate("main => main.scrollWidth <= main.clientWidth")


def test_a_replay_is_marked_and_has_no_buttons(page, finished):
    board = board_after(finished.records, is_flash_prompt, "replay")
    with serving(board, Access.choose(0)) as (link,):
        page.goto(link)
        expect(page.locator("#mark")).to_contain_text("REPLAY · SIMULATED")
        expect(page.locator("#stop")).to_be_hidden()
        expect(page.locator("#confirm")).to_be_hidden()


def test_with_listen_the_page_opens_only_with_its_token(page, finished):
    board, orders = board_after(finished.records, is_flash_prompt), []
    with serving(board, Access.choose(0, "127.0.0.1"), orders.append) as (link,):
        assert page.goto(link.partition("?")[0]).status == 401
        expect(page.locator("body")).to_contain_text("The token is missing")
        page.goto(link)
        press(page, "Stop")
        expect(page.locator("#reply")).to_contain_text("Stopping")
    assert [order.name for order in orders] == ["stop"]


def test_another_site_can_neither_read_nor_drive_nor_frame_it(page, finished):
    board, orders = board_after(finished.records, is_flash_prompt), []
    with serving(board, Access.choose(0), orders.append) as (link,), other_site() as other:
        page.goto(f"http://{other}/")
        with page.expect_event("requestfailed"):
            read = page.evaluate(
                "url => fetch(url).then(r => r.text(), () => null)", f"{link}state"
            )
        page.evaluate(
            """url => Promise.allSettled(["no-cors", "cors"].map(mode => fetch(url, {
                mode, method: "POST", body: '{"name": "stop"}',
                headers: {"Content-Type": "application/json"}})))""",
            f"{link}command",
        )
        page.set_content(f'<iframe src="{link}"></iframe>')
        expect(page.frame_locator("iframe").locator("#stop")).to_have_count(0)
    assert read is None
    assert orders == []


def test_enter_confirms_a_prompt_and_presses_no_other_button(page, start, tmp_path):
    run = start(*unattended(tmp_path), "--lang", "pt")
    page.goto(run.link)
    expect(page.locator("#headline")).to_contain_text("Não use máscara")
    for name in ("Pausar", "Retomar"):
        press(page, name)
    expect(page.locator("#confirm:enabled")).to_be_visible()
    page.keyboard.press("Enter")
    expect(page.locator("#headline")).to_contain_text("Abra as portas")
    expect(page.locator("#mean")).to_have_text(re.compile(r"2\d,\d\d °C"))
    assert [command["name"] for command in run.recorded("command")] == [
        "pause",
        "resume",
        "confirm",
    ]
    assert run.recorded("prompt")[0]["message"].startswith("Use no mask")


def test_the_plots_fit_a_laptop_and_a_point_shows_its_values(page, tmp_path):
    run = Rehearsal(tmp_path, QUICK, profile="quick")
    board = board_after(run.records, lambda record: record.kind == "shutdown")
    page.set_viewport_size({"width": 1366, "height": 768})
    with serving(board, Access.choose(0)) as links:
        page.goto(links[0])
        page.locator("#matrix .done").first.click()
        expect(page.locator("#point")).to_contain_text(re.compile(r"Flash 1: .* Isc 10\.4"))
        expect(page.locator("#curve")).to_contain_text("Flash 1:")
        for plot in ("#trend", "#curves"):
            expect(page.locator(plot)).to_be_in_viewport(ratio=1)


def test_a_lost_controller_is_named_and_not_safe_is_one_short_instruction(page, tmp_path):
    run = Rehearsal(tmp_path, QUICK, profile=TOY + fault("silence", target="middle", at=5))
    board = board_after(run.records, lambda record: record.elapsed > 12)
    with serving(board, Access.choose(0)) as links:
        page.goto(links[0])
        expect(page.locator("#headline")).to_contain_text("No answer from: zone 'middle'")
        for record in (record for record in run.records if record.elapsed > 13):
            board(record)
        expect(page.locator("#headline")).to_have_text("NOT SAFE: cut the power by hand.")
        expect(page.locator("#details")).to_be_hidden()
        page.get_by_text("Details").click()
        expect(page.locator("#details")).to_be_visible()


def test_exclude_takes_the_place_of_a_retake_that_cannot_work(page, finished):
    orders = []
    board = board_after(
        finished.records,
        lambda r: is_flash_prompt(r) and r.data["temperature"] == 40,
    )
    with serving(board, Access.choose(0), orders.append) as links:
        page.goto(links[0])
        press(page, "Exclude")
        expect(page.locator("#retake")).to_be_hidden()
        press(page, "Exclude it")
        expect(page.locator("#question")).to_contain_text("without a reason")
        page.get_by_label("Reason").fill("shaded")
        press(page, "Exclude it")
        expect(page.locator("#question")).to_be_hidden()
        page.goto("about:blank")
    assert [(order.name, order.prompt, order.text) for order in orders] == [
        ("exclude", 2, "shaded")
    ]
