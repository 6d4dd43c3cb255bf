"""Which level a flash counts for, what it costs if it is wrong, and which of two files is used."""

import pytest

from labsol_daq.campaign.flashes.evidence import Rejected
from labsol_daq.campaign.flashes.irradiance import check_irradiance
from labsol_daq.campaign.plan import Point, plan_for
from labsol_daq.campaign.procedure.rules import SECOND
from labsol_daq.settings.module import Module
from labsol_daq.settings.sequence import Sequence
from tests.campaign.flashes.cases import case_of
from tests.campaign.flashes.scripted import Script, Shot

RATED = {"datasheet": {"i_sc": 9, "v_oc": 39}}
GOOD, BLIND = Shot(), Shot(states=None)


def irradiances(run):
    return [round(point["measured_irradiance"]) for point in run.accepted]


def test_a_flash_at_another_level_that_is_due_counts_for_that_one():
    run = Script(GOOD, Shot(light=400), Shot(light=400), GOOD, levels=(1000, 700, 400))
    assert run.outcomes == [1000, 400, "mask", 700]


def test_a_first_flash_at_another_level_needs_a_second_to_tell_mask_from_reading():
    run = Script(Shot(light=400), GOOD, levels=(1000, 700, 400))
    assert run.outcomes == ["mask", 1000, 700, 400]
    assert "no earlier flash tells" in run.reasons[0]
    assert Script(Shot(light=400), GOOD, levels=(1000, 400), module=RATED).outcomes == [400, 1000]


@pytest.mark.parametrize("states", ["reading", "level", None, 1001.0])
@pytest.mark.parametrize(
    ("light", "outcomes"), [(340, ["mask", 400]), (460, ["mask", 400]), (408, [400])]
)
def test_a_mask_that_is_off_is_taken_at_what_it_gives(states, light, outcomes):
    run = Script(Shot(states=states), temperatures=(25, 45), levels=(1000, 400), masks={400: light})
    assert run.outcomes == [1000, *outcomes, 400, 1000]
    assert irradiances(run)[1:3] == pytest.approx([light] * 2, rel=0.021 if light == 408 else 0.004)


@pytest.mark.parametrize("states", ["reading", "level", None])
@pytest.mark.parametrize("light", [300, 500])
def test_one_that_is_more_than_a_fifth_off_is_given_up(states, light):
    run = Script(Shot(states=states), levels=(1000, 400), masks={400: light}, module=RATED)
    assert run.outcomes == [1000, "mask", "mask", "mask"]
    assert "rejected 3 times" in run.of_kind("skip")[0]["message"]


@pytest.mark.parametrize("states", ["level", None])
def test_the_next_mask_in_the_rack_is_never_taken_for_one_that_is_off(states):
    run = Script(Shot(states=states), levels=(1000, 900, 800), masks={900: 800}, module=RATED)
    assert run.outcomes == [1000, "mask", "mask", "mask", 800]


def test_two_slips_that_differ_do_not_confirm_each_other():
    slips = (Shot(states=None, light=light) for light in (350, 450))
    assert irradiances(Script(BLIND, *slips, BLIND, levels=(1000, 400))) == [1000, 400]


def test_a_mask_that_is_known_cannot_turn_out_to_be_off():
    run = Script(
        BLIND, BLIND, Shot(states=None, light=350), temperatures=(25, 35), levels=(1000, 400)
    )
    assert run.outcomes[:5] == [1000, 400, "mask", "mask", "mask"]


def test_but_one_that_was_off_may_be_put_right():
    off = Shot(states=None, light=340)
    run = Script(BLIND, off, off, BLIND, temperatures=(25, 35), levels=(1000, 400))
    assert irradiances(run) == [1000, 340, 400, 1000]


@pytest.mark.parametrize(
    ("states", "level", "light", "taken"),
    [
        (None, 200, 188, 188),
        ("level", 200, 188, 200),
        ("level", 200, 209, 209),
        ("level", 400, 380, 380),
    ],
)
def test_a_few_percent_are_the_masks_unless_a_typed_weak_level_reads_low(
    states, level, light, taken
):
    run = Script(Shot(states=states), levels=(1000, level), masks={level: light})
    assert (run.outcomes, irradiances(run)) == ([1000, level], [1000, taken])
    assert f"taken to give {taken} W/m²" in run.caveats


def test_a_monitor_outside_the_mask_still_follows_the_lamp():
    weak = Shot(states=960.0, light=384)
    run = Script(
        GOOD, weak, Shot(states=1040.0, light=416), GOOD, temperatures=(25, 35), levels=(1000, 400)
    )
    assert irradiances(run) == [1000, 384, 416, 1000]
    assert [point.get("mask") for point in run.accepted] == [None, 400, 400, None]


@pytest.mark.parametrize(
    ("level", "current", "outcome"),
    [
        *[(900, 0.975, 900), (900, 1.025, 900), (900, 0.96, "current"), (900, 1.04, "current")],
        *[(400, 0.94, 400), (400, 1.045, 400), (400, 0.93, "current"), (400, 1.055, "current")],
        *[(100, 0.885, 100), (100, 1.07, 100), (100, 0.87, "current"), (100, 1.085, "current")],
    ],
)
def test_isc_may_be_further_from_proportion_the_weaker_the_light(level, current, outcome):
    run = Script(GOOD, Shot(current=current), GOOD, levels=(1000, level))
    assert run.outcomes[1] == outcome


@pytest.mark.parametrize(
    ("level", "current", "outcomes"),
    [(100, 0.85, ["current", 100]), (100, 0.75, ["current"] * 3), (500, 0.85, ["current"] * 3)],
)
def test_only_in_weak_light_do_two_flashes_prove_a_module_not_linear(level, current, outcomes):
    run = Script(GOOD, Shot(current=current), levels=(1000, level), module=RATED)
    assert run.outcomes[1:] == outcomes
    assert ("-15 % from proportion" in run.caveats) == (len(outcomes) == 2)


@pytest.mark.parametrize(("current", "taken"), [(0.95, 1), (1.05, 1), (0.94, 0), (1.06, 0)])
def test_isc_at_another_temperature_allows_for_any_usual_alpha(current, taken):
    run = Script(GOOD, Shot(current=current), GOOD, temperatures=(25, 65))
    assert run.outcomes[1] == (1000 if taken else "current")


@pytest.mark.parametrize(
    ("shot", "outcomes"),
    [
        *[(Shot(current=c), [1000]) for c in (0.91, 1.1)],
        *[(Shot(current=c), ["datasheet", 1000]) for c in (0.89, 1.12, 0.75)],
        *[(Shot(voltage=v), [1000]) for v in (0.88, 1.09)],
        *[(Shot(voltage=v), ["datasheet", 1000]) for v in (0.85, 1.12)],
        *[
            (s, ["datasheet"] * 3)
            for s in (Shot(current=0.73), Shot(voltage=0.78), Shot(voltage=1.22))
        ],
    ],
)
def test_how_far_a_first_flash_may_be_from_the_datasheet(shot, outcomes):
    assert Script(shot, module=RATED).outcomes == outcomes


@pytest.mark.parametrize(
    ("beta", "voltages", "outcome"),
    [
        (None, (1.035,), 1000),
        (None, (1.05,), "voltage"),
        (None, (0.92,), 1000),
        (None, (0.9,), "voltage"),
        (-0.3, (1.03,), 1000),
        (-0.3, (1.04,), "voltage"),
        (-0.3, (0.95,), 1000),
        (-0.3, (0.935,), "voltage"),
        (-0.003, (0.92,), 1000),
        (-0.9, (1,), 1000),
        (None, (1, 1.028), 1000),
        (None, (1, 1.04), "voltage"),
        (None, (1, 0.97), 1000),
        (None, (1, 0.955), "voltage"),
    ],
)
def test_voc_must_follow_any_beta_then_the_datasheets_then_the_modules_own(beta, voltages, outcome):
    temperatures = (25, 45, 65)[: len(voltages) + 1]
    shots = [Shot(voltage=factor) for factor in (1, *voltages, 1)]
    run = Script(*shots, temperatures=temperatures, module={"datasheet": {"beta": beta}})
    assert run.outcomes[len(voltages)] == outcome


@pytest.mark.parametrize(
    ("voltage", "outcomes"),
    [
        (1.075, [200]),
        (1.09, ["voltage"] * 3),
        (0.95, [200]),
        (0.93, ["voltage", 200]),
        (0.91, ["voltage"] * 3),
    ],
)
def test_voc_in_weaker_light_is_no_higher_and_lower_only_as_a_shunt_makes_it(voltage, outcomes):
    run = Script(GOOD, GOOD, Shot(voltage=voltage), temperatures=(25,), levels=(1000, 900, 200))
    assert run.outcomes[2:] == outcomes


def test_a_lone_point_falls_to_two_contradictions_once_and_costs_no_try():
    shaded = Shot(current=0.9)
    run = Script(shaded, GOOD, levels=(1000, 700), max_attempts=2)
    assert (run.outcomes, len(run.accepted)) == ([1000, "current", "current", 1000, 700], 2)
    run = Script(GOOD, shaded, shaded, GOOD, shaded, levels=(1000, 700))
    assert (len(run.of_kind("discard")), irradiances(run)) == (1, [1000])


def test_but_not_if_the_datasheet_or_a_second_point_bears_it_out():
    shaded = Shot(current=0.9)
    assert not Script(GOOD, shaded, levels=(1000, 700), module=RATED).of_kind("discard")
    assert not Script(GOOD, GOOD, shaded, levels=(1000, 700, 400)).of_kind("discard")


def test_asking_for_a_second_flash_costs_no_try_but_not_for_ever():
    slips = [Shot(light=light) for light in (340, 460, 360)]
    assert Script(GOOD, slips[0], levels=(1000, 400), max_attempts=1).outcomes == [
        1000,
        "mask",
        400,
    ]
    assert Script(GOOD, *slips, levels=(1000, 400), max_attempts=1).outcomes[1:] == ["mask"] * 3


def test_a_run_ends_when_point_after_point_fails_for_one_cause():
    wrong, levels = Shot(voltage=1.2), (1000, 900, 800, 700, 600)
    run = Script(GOOD, GOOD, wrong, levels=levels, max_attempts=1)
    assert (len(run.of_kind("skip")), "No flash fits" in run.fault) == (2, True)
    assert not Script(GOOD, GOOD, wrong, GOOD, wrong, levels=levels, max_attempts=1).fault


def test_a_flagged_curve_and_a_flash_that_nobody_asked_for_are_no_points():
    assert Script(Shot(problem="a step"), GOOD).outcomes == ["curve", 1000]
    run = Script(Shot(more=[{"saves": 25}]), GOOD, levels=(1000, 400))
    assert (run.outcomes, "nobody asked" in run.reasons[0]) == ([1000, "other", 400], True)


@pytest.mark.parametrize("temperature", [15, 45])
@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("raw", [1, 2])
def test_of_two_files_of_a_flash_the_raw_one_is_used_in_either_order(temperature, labelled, raw):
    corrected = {"voltage": 1 / (1 - 0.003 * (temperature - 25)), "label": 25 if labelled else None}
    files = [{"voltage": 1, "label": temperature if labelled else None}, corrected]
    first, second = files if raw == 1 else files[::-1]
    shot = Shot(**first, more=[second | {"saves": 3}])
    run = Script(shot, GOOD, temperatures=(temperature,), levels=(1000, 400))
    assert [point["flash"] for point in run.accepted] == [raw, 3]
    assert run.timing_errors == [0, 0]


def test_a_file_that_is_also_corrected_to_full_sun_is_not_used():
    raw = {"light": 400, "voltage": 1, "saves": 3}
    to_stc = {"light": 1000, "voltage": 1 / 0.94}
    for shot, used in ((Shot(**to_stc, more=[raw]), 3), (Shot(more=[to_stc | {"saves": 3}]), 2)):
        assert [point["flash"] for point in Script(GOOD, shot, levels=(1000, 400)).accepted] == [
            1,
            used,
        ]


def test_a_flash_must_fit_both_the_nearest_in_light_and_the_nearest_in_temperature():
    warm = Shot(voltage=1.02)
    run = Script(GOOD, GOOD, GOOD, warm, temperatures=(25, 45), levels=(1000, 900))
    assert run.outcomes[:4] == [1000, 900, 900, "voltage"]
    assert "beside flash 3" in run.reasons[0]


@pytest.mark.parametrize(("fill_factor", "taken"), [(0.78, False), (0.55, True)])
def test_only_with_a_poor_fill_factor_may_voc_hardly_feel_warmth_or_feel_light_much(
    fill_factor, taken
):
    unwarmed, dim = (Shot(voltage=v, fill_factor=fill_factor) for v in (1.065, 0.85))
    assert (Script(GOOD, unwarmed, temperatures=(25, 45)).outcomes[1] == 1000) == taken
    assert (Script(GOOD, dim, levels=(1000, 200)).outcomes[1] == 200) == taken


def test_a_datasheets_voc_alone_is_scaled_by_the_level():
    rated = {"datasheet": {"v_oc": 39}}
    assert Script(GOOD, levels=(200,), module=rated).outcomes == [200]
    assert Script(Shot(voltage=1.25), levels=(200,), module=rated).outcomes[0] == "datasheet"
    assert Script(Shot(voltage=0.75), levels=(200,), module=rated).outcomes[0] == "datasheet"


def test_a_weak_lamp_behind_an_off_mask_is_told_from_the_mask():
    run = Script(GOOD, Shot(states=960.0, light=0.96 * 350), levels=(1000, 400))
    assert (irradiances(run), round(run.accepted[1]["mask"])) == ([1000, 336], 350)


def test_outdoors_the_light_must_be_enough_and_isc_must_follow_it():
    plan = plan_for(Sequence(procedure="warmup", irradiances=[1000]))
    module = Module(name="M", cells_in_series=60, **RATED)

    def point(measured, i_sc):
        facts = {"flash": 1, "irradiance": 1000, "measured_temperature": 25}
        return facts | {"measured_irradiance": measured, "i_sc": i_sc}

    def cause(flash, *accepted):
        try:
            check_irradiance(case_of(flash, Point(25, 1000), module, accepted, [], plan=plan))
        except Rejected as rejection:
            return rejection.cause

    first = point(900, 8.1)
    assert [cause(point(900, i_sc), first) for i_sc in (7.75, 7.6)] == [None, "current"]
    assert [cause(f) for f in (first, point(900, 5), point(690, 6.2))] == [
        None,
        "datasheet",
        "limits",
    ]


def test_a_second_file_neither_confirms_its_flash_nor_costs_a_try():
    twice = Shot(current=0.85, more=[{"saves": 3}])
    assert Script(twice, module=RATED).outcomes == ["datasheet", "datasheet", 1000]
    wrong = Shot(light=600, more=[{"saves": 3}])
    assert len(Script(GOOD, wrong, GOOD, levels=(1000, 400), max_attempts=2).accepted) == 2


def test_isc_is_held_against_the_accepted_flash_that_is_nearest_in_light():
    run = Script(
        GOOD,
        GOOD,
        GOOD,
        GOOD,
        Shot(current=0.955),
        GOOD,
        temperatures=(25, 27),
        levels=(1000, 400, 100),
    )
    assert (run.outcomes[4], run.of_kind("point")[4]["contradicts"]) == ("current", 2)


def test_a_first_flash_with_the_wrong_mask_does_not_make_the_next_mask_an_off_one():
    run = Script(Shot(states=None, light=900), BLIND, levels=(1000, 900, 400), temperatures=(25,))
    assert irradiances(run) == pytest.approx([1000, 900, 400], abs=1)
    run = Script(Shot(states=None, light=900), BLIND, levels=(1000, 400, 900), temperatures=(25,))
    assert (sorted(irradiances(run)), run.of_kind("discard")[0]["flash"]) == ([400, 900, 1000], 1)


def test_an_off_mask_is_not_called_put_right_by_any_other_slip():
    off = Shot(states=None, light=340)
    run = Script(
        BLIND,
        off,
        off,
        Shot(states=None, light=600),
        off,
        BLIND,
        temperatures=(25, 35),
        levels=(1000, 400),
    )
    assert irradiances(run) == [1000, 340, 340, 1000]


def test_the_second_rules_asked_for_a_mask_first_and_then_refused_it():
    class Earlier(Script):
        rules = SECOND

    assert Earlier(BLIND, levels=(400, 1000)).outcomes == ["mask", 1000, 400]
    assert Script(BLIND, levels=(400, 1000)).outcomes == [1000, 400]


def test_a_remark_is_made_once():
    run = Script(Shot(states=1001.0), levels=(1000, 700, 400))
    assert run.caveats.count("outside the mask") == 1


def test_of_two_files_the_one_labelled_25_is_the_corrected_one_even_near_25():
    shot = Shot(label=25, voltage=0.999, more=[{"label": 26, "voltage": 1, "saves": 3}])
    assert Script(shot, GOOD, temperatures=(26,), levels=(1000, 400)).accepted[0]["flash"] == 2
    typed = Shot(label=25, more=[{"voltage": 1.06, "saves": 3}])
    assert Script(typed, GOOD, levels=(1000, 400)).accepted[0]["flash"] == 1


def test_a_second_file_with_another_current_replaces_nothing_and_a_third_still_may():
    more = [
        {"current": 0.5, "states": 500.0, "voltage": 0.9, "saves": 2},
        {"voltage": 1, "saves": 4},
    ]
    run = Script(GOOD, Shot(voltage=1.002, more=more), GOOD, levels=(1000, 400, 200))
    assert run.outcomes == [1000, 400, "other", 400, 200]


def test_a_level_is_not_moved_by_a_reading_that_isc_cannot_confirm():
    run = Script(GOOD, Shot(light=94), GOOD, levels=(1000, 100, 94))
    assert "no earlier flash tells" in run.reasons[0]


def test_only_a_reading_near_the_bare_lamp_is_taken_for_a_monitor_outside_the_mask():
    assert Script(GOOD, Shot(states=800.0), GOOD, levels=(1000, 400)).outcomes[1] == "current"


@pytest.mark.parametrize(("technology", "outcome"), [("PERC", "voltage"), ("CdTe", 1000)])
def test_a_thin_films_voc_has_more_slack(technology, outcome):
    module = {"technology": technology}
    run = Script(GOOD, Shot(voltage=1.012), GOOD, temperatures=(25, 27), module=module)
    assert run.outcomes[1] == outcome


def test_the_modules_own_voc_at_that_level_is_the_tighter_check():
    low = Shot(voltage=0.96)
    run = Script(GOOD, GOOD, low, GOOD, temperatures=(25, 27), levels=(1000, 200))
    assert (run.outcomes[2], "beside flash 2" in run.reasons[0]) == ("voltage", True)


def test_a_mask_that_is_a_little_off_or_put_right_follows_a_weak_lamp():
    def lit(light):
        return Shot(states=960.0, light=0.96 * light)

    run = Script(GOOD, lit(380), levels=(1000, 400))
    assert (irradiances(run), round(run.accepted[1]["mask"])) == ([1000, 365], 380)
    run = Script(
        GOOD, lit(340), lit(340), lit(400), GOOD, temperatures=(25, 35), levels=(1000, 400)
    )
    assert irradiances(run) == [1000, 326, 384, 1000]


def test_a_slip_at_one_temperature_does_not_confirm_one_at_the_next():
    off = Shot(light=350)
    run = Script(GOOD, off, GOOD, off, GOOD, temperatures=(25, 30), levels=(1000, 400))
    assert run.outcomes == [1000, "mask", 400, "mask", 400, 1000]


def test_a_weak_level_that_was_linear_cannot_become_otherwise():
    run = Script(GOOD, GOOD, Shot(current=0.85), temperatures=(25, 30), levels=(1000, 100))
    assert run.outcomes[2:5] == ["current"] * 3


def test_a_first_point_that_the_datasheet_only_tolerates_may_still_fall():
    run = Script(Shot(current=0.92), GOOD, levels=(1000, 700), module=RATED)
    assert [discard["flash"] for discard in run.of_kind("discard")] == [1]


def test_a_shunt_excuses_a_low_voc_only_at_a_new_weakest_level():
    run = Script(GOOD, GOOD, Shot(voltage=0.985), temperatures=(25, 27), levels=(1000, 200))
    assert run.outcomes[2:5] == ["voltage"] * 3


@pytest.mark.parametrize(("technology", "outcome"), [("PERC", "voltage"), ("other", 1000)])
def test_only_an_unknown_technology_may_gain_voltage_with_warmth(technology, outcome):
    run = Script(
        GOOD, Shot(voltage=1.08), GOOD, temperatures=(25, 45), module={"technology": technology}
    )
    assert run.outcomes[1] == outcome
