"""Whatever the flasher's clock says and however late a file is, a flash lies in the doors' dip."""

import pytest

from labsol_daq.campaign.flashes.admission import check_temperatures
from labsol_daq.campaign.flashes.door_dip import find_dip
from labsol_daq.campaign.flashes.evidence import Rejected
from labsol_daq.campaign.flashes.old_files import check_stamp
from labsol_daq.campaign.plan import Point
from labsol_daq.campaign.procedure.rules import CURRENT
from labsol_daq.campaign.prompts import Prompt
from labsol_daq.session.inputs import Scan
from labsol_daq.settings.sequence import GateLimits
from labsol_daq.workflows.measure.replay import replay
from tests.campaign.flashes.cases import PLAN, case_of
from tests.campaign.flashes.scripted import Script, Shot
from tests.rehearsal import Rehearsal
from tests.troubles import exposure_of

LEVELS = (1000, 700, 400)


def errors(*shots):
    run = Script(*shots, levels=LEVELS)
    assert run.outcomes == list(LEVELS)
    return run.timing_errors, run.caveats


@pytest.mark.parametrize("clock", [-300, -30, -16, -12, 8, 30])
@pytest.mark.parametrize("fires", [6, 18])
def test_a_wrong_clock_is_allowed_for_and_named(clock, fires):
    found, caveats = errors(Shot(clock=clock, fires=fires))
    assert found == pytest.approx([0] * 3, abs=0.1)
    assert f"about {abs(clock)} s from the flashes" in caveats


@pytest.mark.parametrize("clock", [-300, -16, -12, 12, 30])
def test_so_it_is_if_the_files_come_after_the_doors_have_shut(clock):
    found, caveats = errors(Shot(clock=clock, saves=30, fires=12, shuts=10))
    assert found == pytest.approx([-2] * 3, abs=1)
    assert "Set the flasher's clock" in caveats


@pytest.mark.parametrize("clock", [-8, -4, 4])
def test_a_clock_that_the_dip_cannot_refute_is_believed(clock):
    assert errors(Shot(clock=clock, saves=30)) == (pytest.approx([clock] * 3, abs=1), "")


@pytest.mark.parametrize(("saves", "shuts"), [(0, 8), (8, 12), (45, 8), (45, 20)])
@pytest.mark.parametrize("fires", [1, 12])
def test_a_right_clock_is_believed_however_late_the_file(saves, shuts, fires):
    shot = Shot(clock=0, saves=saves, shuts=min(shuts, 8) if fires == 1 else shuts, fires=fires)
    assert errors(shot) == (pytest.approx([0] * 3, abs=1), "")


@pytest.mark.parametrize("hours", [-3, 1, 5.75])
def test_a_right_clock_of_another_zone_is_as_good(hours):
    found, _ = errors(Shot(clock=3600 * hours, saves=30, shuts=4))
    assert found == pytest.approx([0] * 3, abs=1)


def test_a_stamp_that_falls_on_the_minute_by_chance_counts():
    shot = Shot(clock=0, saves=30, shuts=4)
    second = Script(shot, levels=LEVELS).fired[2]
    on_the_minute = Shot(clock=0, saves=30, shuts=4, opens=shot.opens + (59 - second) % 60)
    assert errors(shot, on_the_minute, shot) == (pytest.approx([0] * 3, abs=1), "")


def test_a_clock_that_is_set_in_mid_run_is_learnt_anew():
    found, _ = errors(Shot(clock=-40), Shot(clock=0, saves=6))
    assert found == pytest.approx([0] * 3, abs=1)


def test_one_late_file_does_not_make_a_wrong_clock():
    usual, late = Shot(clock=0), Shot(clock=0, shuts=22, saves=18)
    assert errors(usual, late, usual) == (pytest.approx([0] * 3, abs=1), "")


def test_what_one_flash_has_shown_of_the_clock_holds_for_a_late_file():
    found, _ = errors(Shot(clock=-25), Shot(clock=-25, saves=30, shuts=3))
    assert found == pytest.approx([0] * 3, abs=1)


def test_with_no_stamp_a_late_file_is_put_shortly_before_the_doors_shut():
    found, caveats = errors(Shot(saves=40, fires=16, shuts=10))
    assert found == pytest.approx([-2] * 3, abs=1)
    assert "come about 42 s after" in caveats
    assert errors(Shot(saves=40, fires=5, shuts=5))[0] == pytest.approx([-2] * 3, abs=1)
    assert errors(Shot(saves=12, shuts=8))[1] == ""
    assert errors(Shot(saves=3)) == ([3] * 3, "")


def test_where_the_doors_show_no_dip_the_claims_stand():
    assert errors(Shot(cooling=0, saves=20)) == ([20] * 3, "")
    assert errors(Shot(cooling=0, saves=20, clock=0)) == (pytest.approx([0] * 3, abs=1), "")
    assert errors(Shot(cooling=0, clock=60)) == (pytest.approx([0] * 3, abs=1), "")


@pytest.mark.parametrize(
    ("door_drop", "taken", "refused"),
    [(0, (44.1, 45.9), (43.9, 46.1)), (2, (42.1,), (41.9, 20, 46.1))],
)
def test_a_flash_may_be_door_drop_below_the_tolerance_and_no_more(door_drop, taken, refused):
    gate = CURRENT.gate_for(PLAN.sequence)
    prompt = Prompt(1, "flash", Point(45, 1000), 0, target=45, door_drop=door_drop)

    def check(scan):
        check_temperatures(case_of({}, None, None, [], [], prompt=prompt, gate=gate, scan=scan))

    for temperature in taken:
        check(Scan(0, {1: temperature}))
    for scan in (None, Scan(0, {1: 42, 2: 47}), *(Scan(0, {1: t}) for t in refused)):
        with pytest.raises(Rejected):
            check(scan)


def test_door_drop_is_allowed_once_the_doors_have_cost_two_prompts():
    far, near = (Shot(cooling=rate, shuts=1) for rate in (0.27, 0.23))
    run = Script(near, near, far, near)
    assert run.outcomes == ["limits"] * 3 + [1000]
    assert run.accepted[0]["measured_temperature"] == pytest.approx(45 - 12 * 0.23)


def test_a_slow_clock_on_the_simulated_bench(tmp_path):
    sequence = "temperatures = [45]\nirradiances = [1000]\nscan_interval = 3\ngate.window = 30\n"
    profile = (
        "chamber.start = 45\noperator = { reaction = 10, open_doors = 10 }\n"
        "tracer = { stamps = true, clock_offset = -12 }\n"
    )
    run = Rehearsal(tmp_path, sequence, rig="export-folder", profile=profile)
    (point,) = run.history.accepted
    assert point["at"] == pytest.approx(exposure_of(run, point).time, abs=1)
    assert "Set the flasher's clock" in " ".join(run.history.caveats)
    assert replay(run.session).difference is None


def dip_in(*stretches, drift=0.2):
    """After 10 s at rest, the module falls in each stretch of so many s by so many K/min."""
    means = [45.0] * 6
    for seconds, rate in stretches:
        means += [means[-1] - rate * (step + 2) / 60 for step in range(0, seconds, 2)]
    scans = [Scan(2 * place, {1: mean}) for place, mean in enumerate(means)]
    return find_dip(scans, GateLimits(drift=drift), CURRENT.limits.dip)


def test_a_dip_is_deep_and_steep_and_lasts_while_the_fall_does():
    assert dip_in((4, 0.9), (16, 2), (6, 1), (10, 0)) == (12, 28, 36)
    assert dip_in((12, 2)).shut is None
    assert dip_in((4, 2), (10, 0)) is dip_in((60, 0.55)) is dip_in((60, 1.4), drift=5) is None
    assert dip_in((60, 0.65)) and dip_in((60, 1.6), drift=5)
    assert find_dip([Scan(0, {1: 45}), Scan(1, {1: 44})], GateLimits(), CURRENT.limits.dip) is None


@pytest.mark.parametrize("other", [-14, 22], ids=["earlier", "later"])
def test_a_steeper_dip_at_another_time_does_not_move_the_flash(other):
    class Twice(Script):
        def _temperature(self, at):
            opened = self._openings[0][0] + other if self._openings else at
            return super()._temperature(at) - 0.04 * min(max(at - opened, 0), 6)

    shot = Shot(opens=18, fires=6, shuts=4, saves=26, cooling=0.025, clock=0)
    assert Twice(shot, gate={"window": 40, "drift": 0.4}).timing_errors == [pytest.approx(0, abs=1)]


@pytest.mark.parametrize(("age", "status"), [(2, "accepted"), (30, "rejected")])
def test_a_second_file_is_of_the_same_flash_only_if_its_stamp_is(age, status):
    corrected = Shot(clock=0, voltage=1.05, more=[{"voltage": 1, "clock": -age, "saves": 3}])
    assert Script(corrected, Shot(), levels=(1000, 400)).of_kind("point")[1]["status"] == status


def test_copies_cost_no_try_until_ten_prompts_in_a_row_get_nothing_else():
    copy = Shot(copy_of=1)
    run = Script(Shot(), *[copy] * 9, Shot(), *[copy] * 9, Shot(), levels=LEVELS, max_attempts=1)
    assert (len(run.accepted), run.outcomes.count("repeat"), run.fault) == (3, 18, "")
    assert "10 prompts in a row" in Script(Shot(), copy, levels=LEVELS).fault


@pytest.mark.parametrize(("saves", "error"), [(14, 0), (0, -7)])
def test_a_stated_export_delay_cannot_put_a_flash_before_the_doors_opened(saves, error):
    class Delayed(Script):
        export_delay = 14

    assert Delayed(Shot(opens=10, fires=10, saves=saves)).timing_errors == [
        pytest.approx(error, abs=1)
    ]


def test_a_date_alone_is_no_old_stamp_until_it_is_yesterdays():
    def check(day, hours):
        known = {"digest": 1, "stamp_lag": 2.0, "stated": {"time": "2025-06-03T09:00:07"}}
        flash = {
            "digest": 2,
            "stamp_lag": 3600 * hours,
            "stated": {"time": f"2025-06-0{day}T00:00:00"},
        }
        check_stamp(case_of(flash, None, None, [known, {"digest": 0}], []))

    check(3, 10)
    with pytest.raises(Rejected):
        check(2, 34)


@pytest.mark.parametrize("stamp_format", ["%Y-%m-%dT%H:%M:00", "2025-06-03T08:00:07"])
def test_stamps_to_the_minute_or_all_alike_tell_no_moment(stamp_format):
    found, caveats = errors(Shot(clock=0, stamp_format=stamp_format))
    assert (found, "clock" in caveats) == ([0] * 3, stamp_format.endswith("07"))


def test_a_stamp_may_name_its_zone():
    shot = Shot(clock=-3 * 3600, stamp_format="%Y-%m-%dT%H:%M:%S-03:00", saves=30)
    assert errors(shot) == (pytest.approx([0] * 3, abs=1), "")


def test_the_curve_of_an_earlier_file_is_a_copy_whatever_else_the_file_says():
    assert Script(Shot(), Shot(copy_of=1), Shot(), levels=(1000, 400)).outcomes[1] == "repeat"
