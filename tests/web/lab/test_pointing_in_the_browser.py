"""A file with unknown headings is read by pointing, in Chromium."""

import tomllib

from playwright.sync_api import expect

from labsol_daq.readers.curves import read_curves
from tests.readers.devices import Device, lines
from tests.web.lab.test_browser import MARKUP, Person


def export(folder, temperature):
    """As a flasher that nobody knows might write it."""
    samples = lines("{n};{ma:.1f};{v:.3f}", Device(temperature=temperature))
    above = f"Lampe: 1000\nPt100: {temperature}\nOperator: {MARKUP}\nNr;Kanal A;Kanal B\n"
    (file := folder / f"Messung {temperature - 20}.txt").write_text(above + samples, "utf-8")
    return file


def point(person):
    page = person.page
    expect(page.get_by_label("Kanal B", exact=True)).to_have_value("voltage")
    expect(page.get_by_label("Unit of Kanal A")).to_have_value("mA")
    for label, role in (("Lampe", "irradiance"), ("Pt100", "temperature")):
        page.get_by_label(label, exact=True).select_option(role)
        expect(page.get_by_label(f"Unit of {label}")).to_be_visible()
    expect(page.get_by_role("img", name="What is read").locator(".main")).to_be_visible()
    person.sees(MARKUP)
    person.press("Read such files this way")


def test_the_second_file_of_a_kind_is_read_with_no_question(page, empty, tmp_path, no_figures):
    person = Person(page)
    page.goto(f"{empty.link}#files")
    page.locator("input[type=file]").first.set_input_files(export(tmp_path, 25))
    person.sees("This file was not understood.")
    expect(page.locator("main")).not_to_contain_text("--")
    person.press("Point at the columns")
    point(person)
    person.sees("I-V curves: 1")

    page.goto(f"{empty.link}#files")
    page.locator("input[type=file][multiple]").first.set_input_files(export(tmp_path, 45))
    person.sees("I-V curves: 1")
    person.type({"cells": "60"})
    page.locator("input[type=file]").set_input_files([export(tmp_path, t) for t in (35, 65)])
    person.sees("files: 3")
    expect(page.locator('[name="cells"]')).to_have_value("60")
    expect(page.locator(".note.danger")).to_have_count(0)
    expect(page.get_by_text("guessed")).to_have_count(0)
    person.press("Analyse")
    expect(page.locator(".tiles b").first).to_contain_text("+0.050")


def test_set_up_learns_the_flasher_from_one_file(page, bench, tmp_path):
    person = Person(page)
    page.goto(f"{bench.link}#setup/tracer")
    person.sees("Teach labsol the flasher's files")
    page.locator("input[type=file]").set_input_files(export(tmp_path, 25))
    point(person)
    person.sees("Teach labsol the flasher's files")
    layout = tomllib.loads((bench.folder / "rig.toml").read_text("utf-8"))["tracer"]["layout"]
    (curve,) = read_curves(export(tmp_path, 55), layout=bench.folder / layout)
    assert (curve.irradiance, curve.temperature, round(curve.current.max())) == (1000, 55, 9)
