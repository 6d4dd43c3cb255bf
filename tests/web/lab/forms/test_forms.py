import re
import tomllib

import pytest

from labsol_daq.language.speech import language
from labsol_daq.settings.drivers import BUILT_IN
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.settings.sequence import Sequence
from labsol_daq.settings.shipped import shipped_folder
from labsol_daq.web.lab.forms.form import SettingsForm
from labsol_daq.web.lab.forms.rig_forms import rig_form
from labsol_daq.web.lab.forms.values import shown, taken
from labsol_daq.workflows.rig.init import TEMPLATES, init

TEMPLATE = SettingsFile.read(TEMPLATES / "rig.toml")
DRIVERS = [(role, driver) for role, drivers in BUILT_IN.items() for driver in drivers]


def comments(path):
    return re.findall(r"# .*", path.read_text(encoding="utf-8"))


def test_a_form_changes_its_keys_and_keeps_every_comment(empty):
    init(empty.folder)
    rig, before = empty.folder / "rig.toml", comments(empty.folder / "rig.toml")
    zones = [["em cima", "4"], ["", ""], ["embaixo", "2"]]
    values = {"max_temperature": "79,5", "ambient": "31", "zones": zones, "baudrate": "19200"}
    empty.post("save_rig_table", table="chamber", values=values)
    empty.post("save_rig_table", table="scanner", values={"channels": "1001,1002\n\n1003; 1004"})
    saved = parse_rig(SettingsFile.read(rig))
    assert (saved.chamber.max_temperature, saved.chamber.ambient) == (79.5, 31)
    assert list(saved.chamber.zones.items()) == [("em cima", 4), ("embaixo", 2)]
    assert (saved.chamber.baudrate, saved.scanner.channels) == (19200, [[1001, 1002], [1003, 1004]])
    assert comments(rig) == before


def test_an_emptied_field_takes_its_key_and_its_optional_table_out(empty):
    light = {"irradiance.channel": "1020", "irradiance.volts_at_1000": "0,1"}
    empty.post("save_rig_table", table="scanner", values=light)
    assert (
        parse_rig(SettingsFile.read(empty.folder / "rig.toml")).scanner.irradiance.channel == 1020
    )
    empty.post("save_rig_table", table="scanner", values=dict.fromkeys(light, ""))
    assert parse_rig(SettingsFile.read(empty.folder / "rig.toml")).scanner.irradiance is None


@pytest.mark.parametrize(
    ("table", "key", "text", "said"),
    [
        ("chamber", "max_temperature", "300", "140 or less"),
        ("chamber", "max_temperature", "hot", "not a number"),
        ("chamber", "max_temperature", "nan", "not a number"),
        ("chamber", "port", "", "filled in"),
        ("chamber", "zones", [["top", "1"], ["top", "2"]], "same name"),
        ("chamber", "zones", [["top", "1"], ["bottom", "1"]], "same address"),
        ("chamber", "zones", [["top", ""]], "whole row"),
        ("chamber", "cools", "yes", "field's kind"),
        ("scanner", "channels", "1001 1001", "listed twice"),
        ("scanner", "channels", "1001.5", "whole number"),
    ],
)
def test_a_bad_value_is_named_beside_its_field_and_nothing_is_written(
    empty, table, key, text, said
):
    answer = empty.send("save_rig_table", table=table, values={key: text})
    assert (answer.json["field"], said in answer.error) == (key, True)
    assert not (empty.folder / "rig.toml").exists()


@pytest.mark.parametrize(("role", "driver"), DRIVERS)
def test_every_driver_has_a_form_that_gives_back_what_it_shows(role, driver):
    form = rig_form(TEMPLATE, role, driver)
    described = {field["key"]: field for field in form.to_json(language("pt"))}
    assert {key.partition(".")[0] for key in described} == form.model.model_fields.keys() - {
        *form.hidden
    }
    for field in form.fields():
        value = form.preset
        for name in field.key:
            value = value.get(name) if isinstance(value, dict) else None
        if value is not None:
            assert taken(field, shown(field, value, ","), ",") == value, field.name


@pytest.mark.parametrize("driver", ["eurotherm-3200", "julabo", "espec", "manual"])
def test_another_driver_needs_only_its_address_and_keeps_the_limits(empty, driver):
    empty.post("save_rig_table", table="chamber", values={"max_temperature": "70", "parity": "O"})
    fields = empty.get("rig_table", table="chamber", driver=driver)["fields"]
    addresses = {"port": "COM9", "resource": "ASRL9::INSTR"}
    values = {f["key"]: addresses[f["key"]] for f in fields if f["required"] and not f["value"]}
    empty.post("save_rig_table", table="chamber", driver=driver, values=values)
    table = tomllib.loads((empty.folder / "rig.toml").read_text(encoding="utf-8"))["chamber"]
    assert (table["driver"], table["max_temperature"], "parity" in table) == (driver, 70, False)


@pytest.mark.parametrize("code", ["en", "pt"])
@pytest.mark.parametrize(
    "path", sorted(shipped_folder("sequences").glob("*")), ids=lambda p: p.stem
)
def test_a_sequence_that_is_typed_as_it_is_shown_is_unchanged(path, code):
    form, speech = SettingsForm("sequence", Sequence, SettingsFile.read(path)), language(code)
    typed = {field["key"]: field["value"] for field in form.to_json(speech)}
    filled = form.filled(form.changes(typed, speech), speech)
    assert filled.parse(Sequence) == form.file.parse(Sequence)


def test_a_shipped_sequence_is_adapted_in_a_copy_with_its_own_time(bench):
    values = {"temperatures": "25; 42,5; 60", "holes": [["60", "200; 100"]]}
    file = bench.post(
        "save_settings", kind="sequence", file="shipped:matrix", title="três", values=values
    )["file"]
    listed = {entry["file"]: entry for entry in bench.get("measure")["sequences"]}
    assert (file, listed[file]["points"]) == ("sequences/três.toml", 28)
    assert 0 < listed[file]["seconds"] < listed["shipped:matrix"]["seconds"]
    assert "irradiance sensor" in listed["shipped:outdoor-warmup"]["problem"]


def test_the_next_module_keeps_the_type_and_overwrites_nothing(empty):
    first = {"name": "M/1", "serial": "S1", "cells_in_series": "72", "datasheet.gamma": "−0,39"}
    first["report_number"] = "2026-1"
    file = empty.post("save_settings", kind="module", values=first)["file"]
    like = {"kind": "module", "file": file, "copy": True}
    assert empty.send("save_settings", **like, values={}).json["field"] == "name"
    second = empty.post("save_settings", **like, values={"name": "M 1"})["file"]
    assert (file, second) == ("modules/M_1.toml", "modules/M_1-2.toml")
    table = SettingsFile.read(empty.folder / second).table()
    assert table == {"name": "M 1", "cells_in_series": 72, "datasheet": {"gamma": -0.39}}


@pytest.mark.parametrize("text", ["", "scanner = 3\n", "[scanner]\ndriver = 7\nchannels = 'x'\n"])
def test_a_spoilt_rig_file_still_has_a_form_and_is_named_plainly(empty, text):
    (empty.folder / "rig.toml").write_text(text)
    assert empty.get("rig_table", table="scanner")["driver"] == "keysight-34980a"
    assert empty.get("measure")["problem"].startswith("rig.toml: scanner")


def test_a_file_from_notepad_keeps_its_accents_and_line_ends(empty):
    path = empty.folder / "module.toml"
    path.write_bytes('# módulo\r\nname = "São"\r\ncells_in_series = 60\r\n'.encode("cp1252"))
    empty.post("save_settings", kind="module", file="module.toml", values={"area": "1,6"})
    assert path.read_bytes().decode().split("\r\n") == [
        *("# módulo", 'name = "São"', "cells_in_series = 60", "area = 1.6", "")
    ]
