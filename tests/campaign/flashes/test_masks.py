"""A wrong mask is caught by the current where the tracer does not measure its light."""

import re
from dataclasses import replace

import pytest

from labsol_daq.workflows.measure.replay import replay
from tests.rehearsal import QUICK, TOY, Rehearsal, fault, once, rig_text

UNSTATED = rig_text() + '[tracer.commands]\nfire = "GO"\nfetch = "DATA?"\n'
BARE = 'name = "bare"\ncells_in_series = 72\n'


def second_mask_wrong():
    return once(
        lambda record: record.kind == "point",
        lambda rehearsal: rehearsal.inject("wrong-mask", value=600, times=1),
    )


def test_a_tracer_that_states_no_irradiance(tmp_path):
    rehearsal = Rehearsal(tmp_path, QUICK, rig=UNSTATED, profile=TOY, react=second_mask_wrong())
    (reason,) = rehearsal.rejections
    assert re.search("its Isc implies (59|60). W", reason)
    assert "states no irradiance" in rehearsal.result.analysis.modules[0].measurements.warnings[0]


def test_a_file_that_states_what_was_typed_in(tmp_path):
    wrong = second_mask_wrong()

    def react(rehearsal, record):
        wrong(rehearsal, record)
        if record.kind == "prompt":
            world, typed = rehearsal.world, record.data["irradiance"]
            world.flash_sweeps = lambda ways: [
                replace(sweep, irradiance=typed) for sweep in type(world).flash_sweeps(world, ways)
            ]

    rehearsal = Rehearsal(tmp_path, QUICK, rig="export-folder", profile=TOY, react=react)
    (reason,) = rehearsal.rejections
    assert re.search("its Isc implies (59|60). W", reason)
    assert rehearsal.result.status == "complete"


def test_a_first_point_that_two_flashes_contradict_is_retaken(tmp_path):
    profile = TOY + fault("wrong-mask", value=600, times=1)
    rehearsal = Rehearsal(tmp_path, QUICK, rig=UNSTATED, profile=profile, module=BARE)
    assert rehearsal.rejections[0] == "its Isc is at odds with 2 later flashes"
    assert rehearsal.result.status == "complete"
    assert all(8.9 < 1000 * p["i_sc"] / p["irradiance"] < 9.4 for p in rehearsal.history.accepted)
    assert replay(rehearsal.session).identical


def test_a_contradicted_point_is_left_missing_once_the_module_has_left_it(tmp_path):
    profile = TOY + fault("wrong-mask", value=600, times=1)
    rehearsal = Rehearsal(
        tmp_path, QUICK.replace(", 400]", "]"), rig=UNSTATED, profile=profile, module=BARE
    )
    assert rehearsal.result.status == "incomplete"
    assert rehearsal.measured == [(40, 1000), (60, 1000)]


@pytest.mark.parametrize("states", ["nothing", "level", "lamp"])
def test_with_no_reading_a_mask_is_never_the_reference(tmp_path, states):
    sequence = QUICK.replace("[1000, 400]", "[200, 1000]")
    profile = f'tracer.states = "{states}"\ntracer.masks = {{ 200 = 226 }}\n' + TOY
    run = Rehearsal(tmp_path, sequence, rig="export-folder", profile=profile, module=BARE)
    assert run.measured[0] == (25, 1000)
    found = sorted(point["measured_irradiance"] for point in run.history.accepted)
    assert found == pytest.approx([226] * 3 + [1000] * 3, rel=0.01)
    assert replay(run.session).identical


def test_nor_is_a_corrected_twin_of_the_masked_flash(tmp_path):
    sequence = QUICK.replace("[1000, 400]", "[200, 1000]")
    profile = 'tracer.states = "level"\n' + TOY + fault("corrected-file", value=1000)
    run = Rehearsal(tmp_path, sequence, rig="export-folder", profile=profile, module="A")
    assert run.result.status == "complete"
    per_sun = [point["i_sc"] / point["measured_irradiance"] for point in run.history.accepted]
    assert per_sun == pytest.approx([per_sun[0]] * 6, rel=0.03)
    assert replay(run.session).identical
