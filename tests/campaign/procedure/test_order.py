"""No prompt asks for a flash that would be refused, whatever is skipped or retaken."""

import pytest

from labsol_daq.campaign.controls import Controls
from labsol_daq.campaign.plan import Point
from labsol_daq.sim.operator import SimulatedOperator
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.rehearsal import QUICK, TOY, Rehearsal, is_flash_prompt
from tests.troubles import NO_DATASHEET

TWO_ROWS = QUICK.replace("[25, 40, 60]", "[25, 30]")


def prompts_after(tmp_path, commands, levels="[1000, 600]", states="nothing"):
    """`commands` are sent at the prompts to flash, by their count."""
    asked = []

    def react(run, record):
        if is_flash_prompt(record):
            asked.append(Point.of(record.data))
            for name in commands.get(len(asked), "").split():
                run.controls.send(name)

    profile = f'tracer.states = "{states}"\n' + TOY.replace("reaction = 0.2", "reaction = 1")
    sequence = TWO_ROWS.replace("[1000, 400]", levels)
    options = {"rig": "export-folder", "module": NO_DATASHEET, "profile": profile}
    run = Rehearsal(tmp_path, sequence, react=react, **options)
    assert {point.data["status"] for point in run.of_kind("point")} == {"accepted"}
    assert replay(run.session).difference is None
    return [f"{point.irradiance:g}@{point.temperature:g}" for point in asked]


@pytest.mark.parametrize(
    ("commands", "asked"),
    [
        ({1: "skip"}, "1000@25 600@25 600@30 1000@30"),
        ({1: "skip_temperature"}, "1000@25 1000@30 600@30"),
        ({2: "retake"}, "1000@25 600@25 1000@25 600@25 600@30 1000@30"),
        ({4: "retake"}, "1000@25 600@25 600@30 1000@30 600@30 1000@30"),
    ],
)
def test_with_no_stated_irradiance(tmp_path, commands, asked):
    assert prompts_after(tmp_path, commands) == asked.split()


def test_a_session_begins_with_the_bare_lamp(tmp_path):
    assert prompts_after(tmp_path, {}, "[600, 1000]", "level")[:2] == ["1000@25", "600@25"]


def test_a_point_of_a_warm_room_is_retaken_after_a_resume(tmp_path):
    def stop(run, record):
        if record.kind == "point":
            run.controls.send("stop")

    profile = TOY.replace("[chamber]", "[chamber]\nambient = 28")
    run = Rehearsal(tmp_path, QUICK.replace(", 60]", "]"), profile=profile, react=stop)
    controls, operator, sent = Controls(), SimulatedOperator, []

    def retake_at_once(self, record, obey=operator.__call__):
        obey(self, record)
        if record.kind == "gate" and not sent:
            sent.append(controls.send("retake"))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(operator, "__call__", retake_at_once)
        result = resume(run.session, controls=controls)
    assert (result.status, result.campaign["rejected"]) == ("complete", 1)
