"""What programs may rely on. Lines are added to tests/data/interface.txt, and never taken out."""

import importlib
import inspect
import json

import typer

import labsol_daq
import labsol_drivers
from labsol_daq.cli.app import application
from labsol_daq.workflows.measure.serve import served_rig
from tests.conftest import ROOT

PINNED = set((ROOT / "tests/data/interface.txt").read_text("utf-8").splitlines())
DRIVERS = [
    "export_folder.ExportFolder",
    "keithley_2400.Keithley2400",
    "keithley_2450.Keithley2450",
    "keysight_34980a.Keysight34980A",
    "novus_n1030.NovusN1030",
    "scpi_flasher.ScpiFlasher",
]
EQUATIONS = (
    *("al_khazzar", "berthod", "corrections", "cotfas", "diode_model", "gasparin"),
    *("prediction", "pvlib_models", "translation"),
)
# Results that are read, and never made, by a user's program.
RESULTS = ("Analysis", "CampaignResult", "Curve", "KeyPoints", "Measurements", "Record")


def assert_pinned(kind, found):
    found = {f"{kind} {line}" for line in found}
    pinned = {line for line in PINNED if line.startswith(f"{kind} ")}
    assert not pinned - found, "A promise is broken."
    assert not found - pinned, "Pin these:\n" + "\n".join(sorted(found - pinned))


def exported():
    for package in (labsol_daq, labsol_drivers):
        for name in package.__all__:
            yield f"{package.__name__}.{name}", getattr(package, name)
    for path in DRIVERS:
        module, name = f"labsol_drivers.{path}".rsplit(".", 1)
        yield f"{module}.{name}", getattr(importlib.import_module(module), name)


def python_names():
    for name, thing in exported():
        yield name
        if name.endswith(RESULTS):
            yield from (f"{name}.{field}" for field in thing.__dataclass_fields__)
        elif hasattr(thing, "model_fields"):
            yield from (f"{name}.{field}" for field in thing.model_fields)
        elif inspect.isfunction(thing) or name.endswith(("Exclusion", "ScpiLink", *DRIVERS)):
            yield from arguments(name, thing)


def arguments(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        position = "" if argument.kind is argument.KEYWORD_ONLY else f" at {place}"
        required = " required" * (argument.default is argument.empty)
        yield f"{name}({argument.name}){position}{required}"


def equation_names():
    for path in (f"labsol_daq.analysis.{name}" for name in EQUATIONS):
        for name, thing in vars(importlib.import_module(path)).items():
            yield f"{path}.{name}"
            if inspect.isfunction(thing):
                yield from arguments(f"{path}.{name}", thing)


def flags(command, path):
    for name, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{path} {name}")
    for parameter in command.params:
        yield from (f"{path} {flag}{' required' * parameter.required}" for flag in parameter.opts)


def keys(document, path):
    if isinstance(document, list):
        for item in document:
            yield from keys(item, f"{path}[]")
    elif isinstance(document, dict):
        yield from (f"{path}.{key}" for key in document)
        for key, value in document.items():
            if key not in ("facts", "setpoints"):  # named by a wording, and by the rig file
                yield from keys(value, f"{path}.{key}")


def test_the_python_names_and_their_arguments():
    assert_pinned("python", python_names())


def test_the_modules_of_equations_keep_their_paths():
    pinned = {line for line in PINNED if line.startswith("equation ")}
    assert {line.split(".")[2] for line in pinned} == set(EQUATIONS)
    assert not pinned - {f"equation {line}" for line in equation_names()}


def test_the_commands_and_their_flags():
    assert_pinned("command", flags(typer.main.get_command(application()), "labsol"))


def test_the_json_keys(labsol, tmp_path):
    session, layouts = ROOT / "tests/data/session-format-1", ROOT / "tests/data/layouts"
    rig = tmp_path / "rig.toml"
    runs = {
        "analyze": [layouts / "archive", "--cells", 60],
        "check": ["--rig", rig],
        "curve": [layouts / "plain.csv"],
        "dry-run": ["quick", "--out", tmp_path / "first"],
        "export": [layouts / "archive", "--cells", 60, "--out", tmp_path / "export"],
        "fit": [layouts / "plain.csv", "--cells", 60, "--temperature", 25],
        "issue": [tmp_path / "first", "--report-number", 1, "--by", "A"],
        "predict": [session, "--temperature", 45],
        "probe": [
            "--rig",
            rig,
            "--zone=top",
            "--temperature=99",
            "--setpoint=9",
            "--registers=0-2",
        ],
        "replay": [session],
        "translate": [session],
        "verify": [tmp_path / "first"],
    }
    with served_rig(profile="quick", module="A", seed=0, port=0, out=rig):
        documents = {name: labsol(name, *words, "--json").json for name, words in runs.items()}
    # These two print the modules as `analyze` does.
    for name in ("dry-run", "replay"):
        assert documents[name].pop("modules")[0].keys() == documents["analyze"]["modules"][0].keys()
    found = {key for name, document in documents.items() for key in keys(document, name)}
    events = labsol("dry-run", "quick", "--out", tmp_path / "second", "--events").stdout
    for event in map(json.loads, events.splitlines()):
        found.update(keys(event, f"--events {event['event']}"))
    assert_pinned("json", found)
