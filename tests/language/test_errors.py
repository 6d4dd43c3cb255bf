"""A mistake is answered in the user's language, whoever finds it."""

import ast
import re

import pytest

from labsol_daq.errors import InputError
from labsol_daq.language.catalogue import PACKAGES
from labsol_daq.language.speech import language
from labsol_daq.settings.drivers import BUILT_IN
from labsol_daq.settings.files import SettingsFile, validate
from labsol_daq.settings.module import Module
from labsol_daq.settings.rig import Rig
from labsol_daq.settings.sequence import Sequence
from labsol_daq.settings.shipped import find
from tests.rehearsal import rig_text

ENGLISH = re.compile(
    r"\b(the|is|be|must|should|but|not|has|of|and|or|with|from|this)\b", re.IGNORECASE
)
WRONG = [-1, 0, 1e9, 0.5, "", "xx", True, [], [1, 1], {"xx": 1}]


def keys_of(model):
    for name, field in model.model_fields.items():
        yield (name,)
        if hasattr(field.annotation, "model_fields"):
            yield from ((name, *inner) for inner in keys_of(field.annotation))


def with_value(table, key, value):
    return table | {key[0]: with_value(table.get(key[0], {}), key[1:], value) if key[1:] else value}


def mistakes():
    rig = SettingsFile("", rig_text()).table()
    yield Sequence, find("matrix", "sequences").table(), keys_of(Sequence)
    yield Module, find("A", "sim_profiles/modules").table(), keys_of(Module)
    yield Rig, rig, keys_of(Rig)
    for role, drivers in BUILT_IN.items():
        model = drivers[rig[role]["driver"]].table()
        yield model, rig[role], keys_of(model)


@pytest.mark.parametrize(("model", "table", "keys"), [(m, t, list(k)) for m, t, k in mistakes()])
def test_every_wrong_value_of_a_settings_file_is_refused_in_portuguese(model, table, keys):
    said = set()
    for key in keys:
        for value in WRONG:
            try:
                validate(model, with_value(table, key, value), "arquivo")
            except InputError as error:
                said.add(language("pt").say(error))
    assert len(said) > len(keys)
    assert sorted(filter(ENGLISH.search, said)) == []


def test_no_error_for_a_user_is_raised_with_plain_text():
    for_users = {
        "InputError",
        "LabsolError",
        "InstrumentError",
        "CheckFailed",
        "BadKey",
        "BadField",
    }
    last_arguments = [
        (f"{file.name}:{call.lineno}", call.args[-1])
        for package in PACKAGES
        for file in package.rglob("*.py")
        for call in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(call, ast.Call) and getattr(call.func, "id", "") in for_users and call.args
    ]
    assert len(last_arguments) > 200
    assert [
        at for at, text in last_arguments if isinstance(text, ast.Constant | ast.JoinedStr)
    ] == []


def test_a_command_says_its_error_in_the_language_that_it_was_given(labsol, tmp_path):
    missing = tmp_path / "rig.toml"
    assert "não encontrado" in labsol("check", "--rig", missing, "--lang", "pt").stderr
    assert "Erro: " in labsol("exclude", tmp_path, 1, "--reason", "x", "--lang", "pt").stderr
    assert "No such file" in labsol("check", "--rig", missing).stderr
