import pytest

from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.module import Module
from labsol_daq.settings.shipped import shipped_names
from labsol_daq.sim.profile import parse_profile
from labsol_daq.workflows.measure.dry_run import simulated_setup
from tests.rehearsal import QUICK, TOY, rig_text

RIG = rig_text()
MODULE = 'name = "M1"\ncells_in_series = 60\n'


@pytest.mark.parametrize(
    ("role", "text", "complaint"),
    [
        ("sequence", QUICK + "windw = 3", "gate.windw: unknown key; did you mean 'window'?"),
        ("sequence", QUICK.replace("window = 2", "window = -2"), "gate.window: should be greater"),
        ("sequence", QUICK.replace("drift = 6", "drift = 0,2"), "decimal point"),
        ("sequence", QUICK.replace("drift = 6", "drift = nan"), "gate.drift"),
        ("sequence", QUICK.replace("drift = 6", "drift = true"), "gate.drift"),
        ("sequence", QUICK.replace("40, 60", "40, 40"), "temperatures: 40 is listed twice"),
        ("sequence", QUICK.replace("40, 60", "40, 79"), "chamber.max_temperature"),
        ("sequence", "irradiances = [1000]", "temperatures"),
        ("rig", RIG.replace("n1030", "n1003"), "chamber.driver: no driver is called"),
        ("rig", RIG.replace("port =", "prot ="), "chamber.prot: unknown key; did you mean 'port'"),
        ("rig", RIG.replace("1002", "1001"), "scanner.channels: 1001 is listed twice"),
        ("rig", RIG.replace("1002", "102"), "scanner.channels: 102"),
        ("rig", RIG.replace("middle = 2", "middle = 1"), "chamber.zones"),
        ("rig", RIG.replace("top = 1", "top = 0"), "chamber.zones.top"),
        ("rig", RIG.replace("port =", "safe_setpoint = 60\nport ="), "chamber.safe_setpoint"),
        ("rig", RIG.partition("[tracer]")[0], "tracer: this key is required"),
        ("rig", RIG + 'folder = "C:\\flasher\\exports"', "forward slashes"),
        ("rig", RIG + '[tracer.commands]\nfier = "GO"', "tracer.commands.fier: unknown key"),
        ("module", MODULE + "received = 01/03/2026", "Write a date as"),
        ("module", RIG, "scanner: belongs in a rig file"),
        ("module", 'name = "M1"', "cells_in_series: this key is required"),
        ("module", MODULE + "[datasheet]\nbeta = 0.3", "datasheet.beta"),
        ("module", MODULE + "[datasheet]\ni_sc = 9\nv_oc = 38\np_mp = 335", "datasheet.p_mp"),
        ("profile", "[chamber]\npowr = 1", "chamber.powr: unknown key; did you mean 'power'?"),
        ("profile", '[[faults]]\nkind = "fire"', "faults.kind"),
        ("profile", '[[faults]]\nkind = "silence"\ntarget = "roof"', "faults.target"),
    ],
)
def test_a_bad_file_gets_one_message_with_its_name_and_key(tmp_path, labsol, role, text, complaint):
    file = tmp_path / "bad.toml"
    file.write_text(text, encoding="utf-8")
    arguments = [file] if role == "sequence" else [f"--{role}", file]
    outcome = labsol("dry-run", *arguments, "--out", tmp_path / "session")
    (message,) = outcome.stderr.splitlines()
    assert outcome.status == 2
    assert str(file) in message
    assert complaint in message
    assert not (tmp_path / "session").exists()


def test_a_device_outside_the_source_meters_envelope_is_refused(tmp_path, labsol):
    outcome = labsol("dry-run", "cell", "--module", "A", "--out", tmp_path / "session")
    assert outcome.status == 2
    assert "cannot sweep to 54.3 V" in outcome.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding, newline):
    file = tmp_path / "module.toml"
    file.write_text(MODULE.replace("M1", "Módulo 25 °C"), encoding=encoding, newline=newline)
    assert SettingsFile.read(file).parse(Module).name == "Módulo 25 °C"


def test_a_file_edited_on_two_systems_or_pasted_from_a_page_reads_the_same(tmp_path):
    file = tmp_path / "module.toml"
    file.write_bytes('name\xa0= "Módulo"\ncells_in_series = 60\n'.encode() + b"# 25 \xb0C")
    assert SettingsFile.read(file).parse(Module).name == "Módulo"


def test_every_shipped_file_loads():
    names = {
        "sequence": shipped_names("sequences"),
        "module": shipped_names("sim_profiles/modules"),
        "profile": shipped_names("sim_profiles/faults"),
    }
    assert {"A", "H"} < set(names["module"])
    for role, shipped in names.items():
        for name in shipped:
            setup = simulated_setup(**{"sequence": "matrix", role: name})
            assert setup.files[role].name.endswith(f"/{name}.toml")
            parse_profile(setup.files["profile"])


def test_init_writes_files_that_rehearse_and_overwrites_nothing(tmp_path, labsol):
    assert labsol("init", tmp_path).status == 0
    files = {role: tmp_path / f"{role}.toml" for role in ("rig", "module", "sequence")}
    assert len(simulated_setup(**files).sequence.rows()) == 5
    (tmp_path / "toy.toml").write_text(TOY, encoding="utf-8")
    options = ("--rig", files["rig"], "--module", files["module"], "--out", tmp_path / "session")
    outcome = labsol("dry-run", "quick", *options, "--profile", tmp_path / "toy.toml", "--json")
    assert (outcome.status, outcome.json["campaign"]["accepted"]) == (0, 6)
    assert list((tmp_path / "exports").iterdir()) == []
    files["rig"].write_text("mine")
    assert labsol("init", tmp_path).status == 2
    assert files["rig"].read_text() == "mine"
