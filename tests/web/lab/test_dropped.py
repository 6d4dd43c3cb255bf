"""Dropped files are kept as safely as a session."""

import io
import random
import re
import zipfile

import pytest

from labsol_daq.web.lab.dropped import Dropped
from tests.conftest import ROOT
from tests.readers.devices import Device, key_point_rows, lines

HEADINGS = "T (°C),G (W/m2),Isc (A),Voc (V),Pmp (W)\n"
ROW = "{t},{g},{i_sc:.4f},{v_oc:.3f},{p_mp:.2f}"
pytestmark = pytest.mark.usefixtures("no_figures")


def flash(t, more=""):
    samples = lines("{v:.4f},{i:.5f},{ma:.1f}", Device(temperature=t), 30)
    return f"{more}Irradiance,1000\nTemperature (°C),{t}\nV (V),I (A),Shunt\n{samples}".encode()


def drop(lab, files):
    name = lab.post("new_import", title="files")["name"]
    add(lab, name, files)
    return name


def add(lab, name, files):
    for file, content in files.items():
        content = content.encode() if isinstance(content, str) else content
        assert lab.upload(name, file, content).status == 200


def points(lab, name, module=0):
    found = lab.get("results", name=name, module=module)["points"]
    return {point["temperature"]: point for point in found}


def excluded(lab, name):
    return {t: p["reason"] for t, p in points(lab, name).items() if p["status"] == "excluded"}


def test_a_point_keeps_its_number_and_its_exclusion_when_files_come_and_go(empty):
    name = drop(empty, {f"flash {n}.csv": flash(20 + n) for n in range(4, 16)})
    empty.post("exclude", name=name, flash=7, reason="a cloud")
    numbers = {t: point["flash"] for t, point in points(empty, name).items()}
    add(empty, name, {f"flash {n}.csv": flash(20 + n) for n in (1, 2, 3)})
    assert excluded(empty, name) == {30: "a cloud"}
    assert {t: points(empty, name)[t]["flash"] for t in numbers} == numbers
    empty.post("remove_file", name=name, file="flash 10.csv")
    assert (excluded(empty, name), len(points(empty, name))) == ({}, 14)
    add(empty, name, {"again.csv": flash(30)})
    assert excluded(empty, name) == {30: "a cloud"}
    assert "Reload" in empty.send("exclude", name=name, flash=7, reason="twice").error
    empty.post("exclude", name=name, flash=7, undo=True)
    assert excluded(empty, name) == {}


@pytest.mark.parametrize("seed", range(3))
def test_an_exclusion_stays_with_its_measurement_whatever_happens_to_the_files(tmp_path, seed):
    """Each measurement has a temperature of its own, by which the test knows it."""
    chance, dropped = random.Random(seed), Dropped(tmp_path / "imports" / "a")
    dropped.top.mkdir(parents=True)
    kinds = [flash(t) for t in range(21, 27)] + [flash(t, "Module,B\n") for t in (31, 32)]
    kinds += [(HEADINGS + key_point_rows(ROW, range(40, last))).encode() for last in (44, 47)]
    (dropped.top / "kept.csv").write_bytes(flash(70))
    wanted = {}

    def rows():
        tables = (module.points.to_dict("records") for module in dropped.load())
        return [(place, row) for place, table in enumerate(tables) for row in table]

    def add_a_file():
        file = dropped.top / f"{chance.choice('abcxyz')}{chance.randrange(4)}.csv"
        held = b"".join(path.read_bytes() for path in dropped.files().values())
        # Two editions of one table at once could be two modules, and are another matter.
        if not file.exists() and not (b"Isc" in (new := chance.choice(kinds)) and b"Isc" in held):
            file.write_bytes(new)

    def remove_a_file():
        for file in chance.sample(sorted(dropped.files()), 1):
            if file not in ("kept.csv", "l.toml"):
                dropped.file(file).unlink()

    def read_anew():
        key, values = chance.choice([("module", ["M", "N"]), ("irradiance", [900]), ("layout", [])])
        (dropped.top / "l.toml").write_text("ignore = ['Module', 'Shunt']")
        dropped.change(key, chance.choice([None, *(values or ["l.toml"])]))

    def toggle():
        place, row = chance.choice(rows())
        if (t := row["temperature"]) != 70:
            reason = None if wanted.pop(t, None) else wanted.setdefault(t, f"bad at {t}")
            dropped.exclude(place, row["flash"], reason)

    for _ in range(30):
        chance.choice([add_a_file, add_a_file, remove_a_file, read_anew, toggle, toggle])()
        dropped.settle()
        for _, row in rows():
            reason = wanted.get(row["temperature"], "")
            assert (row["status"], row["reason"]) == ("excluded" if reason else "accepted", reason)


def test_an_exclusion_outlasts_pointing_at_another_column(empty):
    name = drop(empty, {f"{t}.csv": flash(t) for t in (25, 35, 45, 55)})
    empty.post("exclude", name=name, flash=2, reason="a cloud")
    columns = [("voltage", "V"), ("", ""), ("current", "mA")]
    empty.post("save_pointing", name=name, file="25.csv", choices={"columns": columns})
    assert (
        empty.get("understood", name=name, file="35.csv")["tables"][0]["columns"][2]["unit"] == "mA"
    )
    assert excluded(empty, name) == {35: "a cloud"}


def test_an_excluded_sweep_stays_out_when_the_other_direction_joins_it(empty):
    name = drop(empty, {f"b {t}.csv": flash(t) for t in (25, 35, 45, 55)})
    empty.post("exclude", name=name, flash=2, reason="a cloud")
    rows = flash(35).decode().splitlines(keepends=True)
    add(empty, name, {"a 35.csv": "".join(rows[:3] + rows[:2:-1]).replace("9.04", "9.05")})
    assert excluded(empty, name) == {35: "a cloud"}
    assert len(empty.get("results", name=name)["points"]) == 4


def test_an_exclusion_of_release_1_1_is_tied_to_its_point_before_files_are_added(empty):
    name = drop(empty, {f"flash {n}.csv": flash(20 + n, "Module,A\n") for n in range(4, 9)})
    old = 'module = "M"\nexcluded = [{module = "M", flash = 2, reason = "old"}]\n'
    (empty.folder / name / "reading.toml").write_text(old)
    assert excluded(empty, name) == {25: "old"}
    add(empty, name, {"flash 1.csv": flash(21, "Module,A\n")})
    assert excluded(empty, name) == {25: "old"}


def test_what_is_typed_fills_gaps_only(empty):
    name = drop(empty, {"takyi.csv": (ROOT / "examples" / "takyi_raw.csv").read_bytes()})
    before = empty.get("results", name=name)
    empty.post("save_reading", name=name, values={"irradiance": "1000", "temperature": "25"})
    assert empty.get("results", name=name) == before
    bare = {"a.csv": "V (V),I (A)\n" + lines(), "b.csv": flash(45, "Module,B\nNs,60\n")}
    name = drop(empty, bare)
    values = {"irradiance": "800", "temperature": "25", "module": "A", "cells": "36"}
    empty.post("save_reading", name=name, values=values)
    found = {
        m.name: (m.cells_in_series, *m.points.loc[0, ["irradiance", "temperature"]])
        for m in Dropped(empty.folder / name).load()
    }
    assert found == {"A": (36, 800, 25), "B": (60, 1000, 45)}


def test_each_module_has_its_own_details_which_outlast_new_files(empty):
    rows = "".join(
        key_point_rows(f"{m},{ROW}", (25, 35, 45, 65), cells=c) for m, c in (("A", 60), ("B", 72))
    )
    name = drop(empty, {"both.csv": "Module," + HEADINGS + rows})
    empty.post("exclude", name=name, module=1, flash=2, reason="a cloud")
    values = {"name": "Second", "manufacturer": "Acme", "serial": "007", "cells_in_series": "72"}
    empty.post("save_module_details", name=name, module=1, values=values)
    add(empty, name, {"a first.csv": "Module," + HEADINGS + key_point_rows("C," + ROW)})
    modules = Dropped(empty.folder / name).load()
    found = [(m.name, m.particulars.serial, m.cells_in_series) for m in modules]
    assert found == [("C", "", None), ("A", "", None), ("Second", "007", 72)]
    assert points(empty, name, 2)[35]["reason"] == "a cloud"
    assert (
        "above 0"
        in empty.send("save_module_details", name=name, values={"cells_in_series": "0"}).error
    )


def test_a_point_of_an_export_is_put_back(empty):
    name = drop(empty, {f"{t}.csv": flash(t) for t in (25, 35, 45, 55)})
    empty.post("exclude", name=name, flash=2, reason="a cloud")
    with zipfile.ZipFile(io.BytesIO(empty.look("export", names=[name], form="csv").content)) as zip:
        again = drop(empty, {file: zip.read(file) for file in zip.namelist()})
    assert excluded(empty, again) == {35: "a cloud"}
    empty.post("exclude", name=again, flash=2, undo=True)
    assert excluded(empty, again) == {}
    empty.post("exclude", name=again, flash=2, reason="after all")
    assert excluded(empty, again) == {35: "after all"}


def test_the_grid_has_the_levels_of_the_analysis(empty):
    rows = "".join(key_point_rows(ROW, suns=suns) for suns in (0.15, 0.25, 1))
    found = empty.get("results", name=drop(empty, {"a.csv": HEADINGS + rows}))
    assert {point["level"] for point in found["points"]} == {150, 250, 1000}


def test_the_page_never_asks_for_an_option(empty):
    files = {
        "odd.csv": "Xa,Xb\n" + lines(),
        "density.csv": "V,J (mA/cm2)\n" + lines(),
        "unit.csv": "V,I (furlongs)\n" + lines(),
        "log.csv": "Time,T1 (C)\n2025-05-20 10:00,25\n2025-05-20 10:01,25\n",
        "bare.csv": "Module,Z\nV,I\n" + lines(),
    }
    name = drop(empty, files)
    said = [empty.look("results", name=name), empty.look("open_questions", name=name)]
    said += [empty.look("understood", name=name, file=file) for file in files]
    add(empty, name, {"takyi.csv": (ROOT / "examples" / "takyi_raw.csv").read_bytes()})
    said += [empty.look("results", name=name), empty.look("export", names=[name], form="pan")]
    for answer in said:
        assert not re.search(rb"--[a-z]|/imports/", answer.content), answer.content


def test_the_sensors_of_a_log_are_asked_for_and_pointed_at(empty):
    scans = "".join(f"2025-05-20 10:{n:02}:00,{25 + n // 10 * 20},22\n" for n in range(30))
    files = {"log.csv": "Time,Probe (°C),Block (°C)\n" + scans}
    for minute, t in ((5, 25), (15, 45), (25, 65)):
        above = f"Date,2025-05-20 10:{minute:02}:00\nIrradiance,1000\nV (V),I (A)\n"
        files[f"{minute}.csv"] = above + lines(device=Device(temperature=t))
    name = drop(empty, files)
    assert "which of its temperatures" in empty.send("analyse", name=name).error
    assert empty.get("open_questions", name=name)["questions"][0][0] == "log.csv"
    columns = [("date", ""), ("temperature", "°C"), ("", "")]
    empty.post("save_pointing", name=name, file="log.csv", choices={"columns": columns})
    assert list(points(empty, name)) == [25, 45, 65]
    empty.post("save_reading", name=name, values={"temperature_log": "log.csv"})
    assert empty.get("open_questions", name=name) == {"questions": [], "count": 0, "guesses": []}


def test_a_drop_keeps_its_layout_when_the_lab_learns_another(empty):
    files = {f"{t}.csv": flash(t).replace(b"V (V),I (A)", b"Xa,Xb") for t in (25, 45, 65)}

    def point(name, unit):
        columns = [("voltage", "V"), ("current", unit), ("", "")]
        empty.post("save_pointing", name=name, file="25.csv", choices={"columns": columns})

    first, second, third = (drop(empty, files) for _ in range(3))
    point(first, "A")
    empty.post("analyse", name=second)
    point(third, "mA")
    currents = [round(points(empty, name)[25]["i_sc"], 3) for name in (first, second, third)]
    assert currents == [8.996, 8.996, 0.009]
    empty.post("forget_pointing", name=third, file="25.csv")
    assert empty.get("open_questions", name=third)["count"] == 3
    assert empty.get("open_questions", name=second)["count"] == 0
