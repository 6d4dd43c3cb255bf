import json

import numpy as np
import pytest
from pytest import approx

from benchmarks.measured_matrices import IEC, TWELVE, iec_law_errors, twelve_point_errors
from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.analysis.coefficients.uncertainty import budget, combined
from labsol_daq.analysis.surface.fit import fit_surface
from labsol_daq.report.page import render_report
from labsol_daq.workflows.results.analyze import analyze
from tests.analysis.desoto import grid, mean_coefficient, measured, outdoors
from tests.analysis.made_up import analyzed, module

QUANTITIES = ("i_sc", "v_oc", "p_mp")
EXPRESS = grid((1000, 500, 200, 100), (25, 45, 65))
IEC_22 = [
    (g, t)
    for g, t in grid((100, 200, 400, 600, 800, 1000, 1100), (15, 25, 50, 75))
    if g >= {50: 400, 75: 600}.get(t, 0) and (g, t) != (1100, 15)
]
DESIGNS = {
    "matrix": grid(),
    "express": EXPRESS,
    "iec": IEC_22,
    "holes": [at for number, at in enumerate(grid()) if number % 3],
    "repeats": EXPRESS * 4,
    "a warm start": grid((1000, 500, 200, 100), (28, 45, 65)),
    "outdoors": outdoors(400),
}


def worst_error(result, quantity):
    span = result.surface.fit.span
    found = result.surface.estimates[quantity]
    return max(
        abs(found[g].relative - mean_coefficient(quantity, g, span)) for g in (100, 400, 1000)
    )


@pytest.mark.parametrize("design", DESIGNS)
def test_any_design_gives_the_true_coefficients_at_every_100_watts_and_no_warning(design):
    result = analyzed(measured(DESIGNS[design], noise=1e-4))
    assert (result.shown.method, result.shown.headline, result.warnings) == ("surface", 1000, [])
    assert result.shown.irradiances[:10] == list(range(100, 1001, 100))
    assert [worst_error(result, name) for name in QUANTITIES] == approx([0] * 3, abs=0.004)


def test_the_tangent_is_the_slope_at_25_degrees_and_not_the_mean():
    points = measured(grid(), noise=1e-4)
    points["p_mp"] *= 1 - 1e-5 * (points.temperature - 25) ** 2
    found = analyzed(points).surface.estimates["p_mp"][1000]
    assert abs(found.tangent - mean_coefficient("p_mp", 1000, (24, 26))) < found.tangent_u95 + 0.003
    assert found.tangent - found.relative > 0.03


def test_a_short_span_gives_no_tangent():
    found = analyzed(measured(grid(temperatures=(40, 45, 50)))).surface.estimates["v_oc"][1000]
    assert (found.tangent, found.tangent_u95) == (None, None)


def test_the_json_has_the_shape_of_the_levels():
    document = analyzed(measured(EXPRESS, noise=3e-4)).to_json()
    surface = json.loads(json.dumps(document["surface"], allow_nan=False))
    assert [level["points"] for level in surface["levels"]] == [3, 3, 0, 0, 3, 0, 0, 0, 0, 3]
    for name in QUANTITIES:
        own = surface["levels"][2][name]
        assert own.keys() - document["levels"][0][name].keys() == {"tangent", "tangent_u95"}
        assert own["relative"] == approx(100 * own["slope"] / own["value_25"])
    assert surface["beta_law"].keys() == document["beta_law"].keys()
    assert (surface["holds"], surface["temperature_range"]) == (True, [25, 65])


def test_two_temperatures_give_no_surface_and_keep_its_keys():
    document, whole = (analyzed(measured(at)).to_json() for at in (grid()[:20], EXPRESS))
    assert (document["shown"], document["surface"]["levels"]) == ("lines", [])
    assert document["surface"].keys() == whole["surface"].keys()


def test_no_coefficient_is_made_up_for_irradiances_that_had_one_temperature():
    result = analyzed(measured(grid(temperatures=[25]) + grid([1000], (35, 45, 55, 65)), 1e-4))
    assert (result.shown.method, list(result.surface.estimates["v_oc"])) == ("lines", [1000])


def test_a_level_that_differs_is_not_smoothed_away():
    points = measured(grid(), noise=3e-4)
    points["p_mp"] *= 1 + 2e-4 * (points.temperature - 25) * (points.irradiance == 400)
    result = analyzed(points)
    assert (result.shown.method, result.to_json()["surface"]["holds"]) == ("lines", False)
    assert "At 400 W/m², γ lies +0.01" in result.shown.reason
    assert result.surface.estimates["p_mp"][400].relative == approx(
        result.estimates["p_mp"][400].relative, abs=0.002
    )


@pytest.mark.parametrize("conditions", [grid(), EXPRESS])
def test_the_rise_of_alpha_in_dim_light_that_the_paper_measured_is_kept(conditions):
    points = measured(conditions, noise=3e-4)
    points["i_sc"] += 0.0009 * (points.temperature - 25)  # Table 3, module B: 0.01 %/K over G*
    shown = analyzed(points).shown.estimates["i_sc"]
    assert [shown[g].relative for g in (100, 200, 1000)] == approx([0.15, 0.10, 0.06], abs=0.003)


def test_noise_alone_seldom_unseats_the_surface():
    fits = [measured(grid(), noise=1e-3, seed=seed) for seed in range(25)]
    assert sum(not fit_surface(module(one), fit_levels(one)).holds for one in fits) <= 1


@pytest.mark.parametrize(
    ("temperatures", "repeats", "shared"), [(5, 10, 0.1), (5, 3, 0.1), (5, 3, 0), (3, 3, 0.1)]
)
def test_repeats_do_not_shrink_an_interval_below_what_a_plateau_shares(
    temperatures, repeats, shared
):
    conditions = np.array(grid((1000, 300), np.linspace(25, 65, temperatures)) * repeats)
    exact, plateau = measured(conditions), np.unique(conditions[:, 1], return_inverse=True)[1]
    exact[["i_sc", "i_mp", "v_mp", "p_mp"]] = np.nan
    true, random, held = mean_coefficient("v_oc", 1000, (25, 65)), np.random.default_rng(1), []
    for _ in range(120):
        error = random.normal(0, shared, temperatures)[plateau] + random.normal(0, 0.02, len(exact))
        points = exact.assign(v_oc=exact.v_oc - 0.125 * error)
        levels = fit_levels(points)
        sheet = fit_surface(module(points), levels).responses["v_oc"]
        value, weights = sheet.relative(1000, (25, 65))
        line, width = levels[-1].coefficients["v_oc"], budget(levels[-1], "v_oc", None).relative_u95
        held.append(
            [
                abs(line.relative - true) <= width,
                abs(value - true) <= combined(sheet.parts(weights, None)),
            ]
        )
    assert np.mean(held, axis=0).min() >= 0.9
    assert np.mean(held, axis=0).min() < 1


@pytest.mark.parametrize(("start", "end", "shunt"), [(100, 101.5, 250), (110, 110, None)])
def test_light_that_drifts_or_misses_its_level_does_not_tilt_gamma(start, end, shunt):
    levels = (100, 200, 500, 1000)
    conditions = [
        (np.interp(t, (25, 65), (start, end)) if g == 100 else g, t) for g, t in grid(levels)
    ]
    points = measured(conditions, shunt=shunt).assign(irradiance_setpoint=levels * 5)
    found, true = (analyzed(one) for one in (points, measured(grid(levels), shunt=shunt)))
    for name in QUANTITIES:
        ours, right = (result.estimates[name][100] for result in (found, true))
        assert ours.relative == approx(right.relative, abs=0.0012)
        assert ours.value_25 == approx(right.value_25, rel=0.002)


def test_shadows_outdoors_are_left_out_and_named():
    points = measured(outdoors(500), noise=0.003)
    shaded = points.flash % 20 == 0
    points.loc[shaded, ["i_sc", "i_mp", "p_mp"]] *= 0.8
    result = analyzed(points)
    assert set(points.flash[shaded]) <= set(result.to_json()["surface"]["strays"])
    assert worst_error(result, "p_mp") < 0.015
    assert ["far off the surface" in warning for warning in result.warnings] == [True]


def test_a_day_outdoors_shares_its_error():
    points, day = measured(outdoors(400), noise=0.001), np.arange(400) // 20
    points = points.sort_values("temperature").reset_index(drop=True)  # the seasons
    points["i_sc"] *= np.random.default_rng(0).normal(1, 0.005, 20)[day]
    dated = points.assign(time=[f"2024-03-{n + 1:02}T12:00:00" for n in day])
    found = analyzed(dated).surface.estimates["i_sc"][1000]
    assert 1.96 * found.relative_se < abs(found.relative - 0.05) < found.relative_u95


def test_a_year_outdoors_with_a_misled_sensor_gives_one_result_and_says_why(shared_data):
    analysis = analyze(shared_data / "awkward" / "outdoor_year.csv")
    (result,) = analysis.modules
    found = [result.shown.estimates[name][result.shown.headline].relative for name in QUANTITIES]
    assert found == approx([0.05, -0.3126, -0.396], abs=0.002)
    assert "Isc does not follow the irradiance" in result.warnings[-1]
    assert len(result.warnings) <= 3
    assert "Every coefficient" not in render_report(analysis)


def test_twelve_cfv_points_give_what_27_do(cfv):
    errors = twelve_point_errors([module for module, _ in cfv])
    assert (errors["v_oc"] < 0.001, errors["p_mp"] < 0.004) == (True, True)


def test_the_22_iec_points_give_each_cfv_modules_law(cfv):
    assert np.abs(iec_law_errors([module for module, _ in cfv])).max() < 0.009


@pytest.mark.parametrize("query", ["flash > 0", IEC, TWELVE])
def test_a_good_labs_data_is_led_by_the_surface_with_no_alarm(cfv, query):
    for one, _ in cfv:
        result = analyzed(one.points.query(query))
        assert result.shown.method == "surface"
        assert [text for text in result.warnings if "not linear" not in text] == []
