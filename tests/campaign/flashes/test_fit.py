"""A flash must fit this module, at this point, now; and real modules must fit."""

import contextlib
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from pvlib import pvsystem

from labsol_daq.campaign.flashes.evidence import Rejected
from labsol_daq.campaign.flashes.irradiance import IrradianceCheck
from labsol_daq.campaign.flashes.old_files import check_stamp
from labsol_daq.campaign.flashes.serials import check_serial
from labsol_daq.campaign.flashes.voltage import check_voltage
from labsol_daq.campaign.plan import Point
from labsol_daq.settings.module import Module
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.campaign.flashes.cases import case_of
from tests.rehearsal import QUICK, TOY, Rehearsal, fault
from tests.troubles import NO_DATASHEET, exposure_of

LEVELS = [1000, 900, 800, 700, 600, 500, 400, 300, 200, 100]
SAMPLE = 20  # modules of each technology
NOON = datetime(2025, 6, 3, 12, tzinfo=UTC)


class Campaign:
    """The checks alone, fed with key points."""

    def __init__(self, levels=LEVELS, **module):
        self.module = Module(name="M", **{"cells_in_series": 60} | module)
        self.levels, self.accepted, self.rejected, self.remarks = levels, [], [], {}

    def offer(self, temperature, level, i_sc, v_oc, ff=0.77, stated=None, **claims):
        number = len(self.accepted) + len(self.rejected) + 1
        point = {"flash": number, "digest": str(number), "prompted": number, "stated": {}}
        point |= {"temperature": temperature, "irradiance": level, "i_sc": i_sc, "v_oc": v_oc}
        point |= {"measured_temperature": temperature, "ff": ff, **claims}
        asked = Point(temperature, level)
        case = case_of(point, asked, self.module, self.accepted, self.rejected, self.remarks)
        try:
            check_serial(case)
            check_stamp(case)
            check_voltage(case)
            assigned = IrradianceCheck(case, self.levels, [level], 0.03).assign(stated)
        except Rejected as rejection:
            self.rejected.append(point | {"cause": rejection.cause})
            return str(rejection)
        self.accepted.append(point | {"measured_irradiance": assigned.irradiance})
        return ""


@pytest.mark.parametrize("states", [lambda g: 1.001 * g, lambda g: g, lambda g: None])
@pytest.mark.parametrize("descending", [True, False])
def test_the_nine_measured_matrices_pass(shared_data, states, descending):
    for _, rows in pd.read_csv(shared_data / "cfv/matrix.csv").groupby("module"):
        campaign = Campaign(sorted(set(rows.irradiance)))
        ordered = rows.sort_values(["temperature", "irradiance"], ascending=[True, not descending])
        for row in ordered.itertuples():
            ff, stated = row.p_mp / row.i_sc / row.v_oc, states(row.irradiance)
            assert (
                campaign.offer(row.temperature, row.irradiance, row.i_sc, row.v_oc, ff, stated)
                == ""
            )
        assert campaign.remarks == {}


# α in A/K, n·Ns·Vt in V, IL and I0 in A, Rsh and Rs in Ω, and the Eg that gives a usual β.
# The shunt does not grow in weak light.
FILMS = {
    "CdTe": (0.0005, 4.6, 1.25, 2e-9, 900, 9.0, 0.8),
    "a-Si": (0.001, 6.5, 1.2, 1e-6, 450, 11.0, 0.55),
    "shunted silicon": (0.004, 1.7, 8.6, 2e-9, 60, 0.4, 1.121),
}


@pytest.mark.parametrize("name", FILMS)
@pytest.mark.parametrize("levels", [LEVELS, [1000, 100], [100, 500, 1000]])
def test_thin_films_and_shunts_pass_even_when_called_silicon(name, levels):
    *diode, gap = FILMS[name]
    campaign = Campaign(levels)
    for temperature in (25, 35, 65):
        for level in levels:
            light, dark, series, _, slope = pvsystem.calcparams_desoto(
                level, temperature, *diode, gap
            )
            found = pvsystem.singlediode(light, dark, series, diode[4], slope)
            i_sc, v_oc = found["i_sc"], found["v_oc"]
            ff = found["p_mp"] / i_sc / v_oc
            assert campaign.offer(temperature, level, i_sc, v_oc, ff, level + 0.2) == ""


def test_a_sample_of_the_cec_library_passes():
    """Its modules are of every technology, and their models are not the simulator's."""
    library = pvsystem.retrieve_sam("CECMod").T
    keys = ["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]
    grid = [(t, g) for t in (25, 35, 65) for g in (1000, 900, 400, 100)]
    temperatures, levels = np.array(grid).T
    for _, rated in (
        library.groupby("Technology").sample(SAMPLE, random_state=0, replace=True).iterrows()
    ):
        diode = pvsystem.calcparams_cec(levels, temperatures, *rated[keys])
        found = pvsystem.singlediode(*diode, method="newton")
        sheet = {"v_oc": rated.V_oc_ref, "i_sc": rated.I_sc_ref}
        campaign = Campaign(datasheet=sheet | {"beta": 100 * rated.beta_oc / rated.V_oc_ref})
        for (t, g), row in zip(grid, found.itertuples(), strict=True):
            ff = row.p_mp / row.i_sc / row.v_oc
            assert campaign.offer(t, g, row.i_sc, row.v_oc, ff, g + 0.2) == "", rated.name


def v_oc(temperature, level):
    return (39 + 1.7 * np.log(level / 1000)) * (1 - 0.003 * (temperature - 25))


@pytest.mark.parametrize("levels", [LEVELS, [1000, 100], [100, 1000]])
@pytest.mark.parametrize("stated", [0.3, 0])
def test_an_isc_that_is_9_percent_low_at_100_is_real(levels, stated):
    campaign = Campaign(levels)
    for temperature in (25, 45):
        for g in levels:
            i_sc = 0.009 * g * (0.91 if g == 100 else 1)
            assert (
                campaign.offer(temperature, g, i_sc, v_oc(temperature, g), stated=g + stated) == ""
            )
    assert all(abs(p["measured_irradiance"] - p["irradiance"]) < 1 for p in campaign.accepted)


@pytest.fixture
def begun():
    campaign = Campaign()
    for g in (1000, 200):
        campaign.offer(25, g, 0.009 * g, v_oc(25, g), stated=g + 0.3)
    return campaign


@pytest.mark.parametrize(
    ("i_sc", "volts", "cause"),
    [
        (9.05, v_oc(25, 1000), "corrected to STC"),
        (9.05, 1.2 * v_oc(35, 1000), "about 72 cells"),
        (9.05, v_oc(65, 1000), "Voc of about 6"),
        (1.76, v_oc(35, 195), "its Isc implies 19"),
        (8.2, v_oc(35, 1000), "may be shaded"),
    ],
)
def test_what_disagrees_is_named_however_often_it_comes(begun, i_sc, volts, cause):
    for _ in range(3):
        assert cause in begun.offer(35, 1000, i_sc, volts, stated=1000.3)


def test_the_first_flash_is_held_against_the_datasheet():
    campaign = Campaign(datasheet={"v_oc": 39, "i_sc": 9})
    assert "old curve" in campaign.offer(25, 1000, 9.1, v_oc(65, 1000), stated=1000.3)
    assert "wrong mask or module" in campaign.offer(25, 1000, 1.76, v_oc(25, 200), stated=1000.3)
    assert campaign.offer(25, 1000, 8.6, 0.97 * 39, stated=1000.3) == ""


def test_a_degraded_module_is_taken_once_two_flashes_agree():
    campaign = Campaign(datasheet={"v_oc": 39, "i_sc": 9})
    assert [bool(campaign.offer(25, 1000, 7.5, 38.5, stated=1000.3)) for _ in "12"] == [True, False]
    assert "Check the module" in campaign.remarks["datasheet"]


@pytest.mark.parametrize(
    ("own", "serials", "taken"),
    [
        ("", "AABB", [1, 1, 0, 0]),
        ("", "ABBA", [1, 0, 0, 1]),
        ("", "ABCD", [1, 0, 1, 1]),
        ("sn 0A", ["SN-0A", "B", "SN0A-45C"], [1, 0, 1]),
    ],
)
def test_serial_numbers(own, serials, taken):
    campaign, found = Campaign(serial=own), []
    for g, serial in zip(LEVELS, serials, strict=False):
        point = {"flash": g, "temperature": 25, "irradiance": g, "stated": {"serial": serial}}
        try:
            check_serial(
                case_of(point, None, campaign.module, campaign.accepted, campaign.rejected)
            )
        except Rejected:
            campaign.rejected.append(point | {"cause": "serial"})
        else:
            campaign.accepted.append(point)
        found.append(point in campaign.accepted)
    assert found == taken


@pytest.mark.parametrize(
    ("hours", "taken"),
    [
        ([0, 0, 17, 0], [1, 1, 0, 1]),
        ([17, 0, 0], [0, 1, 1]),
        ([3, 3, 3, 20], [1, 1, 1, 0]),
        ([48, 48, 48], [0, 1, 1]),
        ([1e5, 1e5, 1e5], [1, 1, 1]),
        ([0, 0, 1, 1], [1, 1, 0, 1]),
        ([0, 30, 17, 0], [1, 0, 0, 1]),
        ([1e5, 2e5, 3e5], [1, 1, 1]),
    ],
    ids=["old", "old first", "zone", "wrong date", "unset", "summer", "two old", "no clock"],
)
def test_time_stamps(hours, taken):
    accepted, rejected, found = [], [], []
    for number, age in enumerate(hours):
        stamp = NOON + timedelta(minutes=2 * number, seconds=7) - timedelta(hours=age)
        point = {"digest": number, "stamp_lag": 3600.0 * age, "stated": {"time": stamp.isoformat()}}
        with contextlib.suppress(Rejected):
            check_stamp(case_of(point, None, None, accepted, rejected))
            accepted.append(point)
        found.append(point in accepted)
        rejected += [point | {"cause": "stamp"}] * (not found[-1])
    assert found == taken


def by_file(tmp_path, profile, sequence=QUICK, **options):
    lines = TOY.replace("[operator]", f"[tracer]\n{options.pop('tracer', '')}\n[operator]")
    options = {"rig": "export-folder", "module": NO_DATASHEET} | options
    run = Rehearsal(tmp_path, sequence, profile=lines + profile, **options)
    for point in run.history.accepted:
        true = exposure_of(run, point)
        assert point["measured_irradiance"] == pytest.approx(true.irradiance, rel=0.015)
        assert not true.of_another_module
    assert replay(run.session).difference is None
    return run


@pytest.mark.parametrize("irradiance", [0, 1000])
def test_of_a_corrected_and_a_raw_file_the_raw_one_is_used(tmp_path, irradiance):
    sequence = QUICK.replace("[25, 40, 60]", "[30, 45, 60]").replace("[1000, 400]", "[400, 1000]")
    run = by_file(tmp_path, fault("corrected-file", value=irradiance), sequence)
    assert run.result.status == "complete"
    assert run.worst_errors()["v_oc"] < 0.01


@pytest.mark.parametrize("levels", ["[1000, 400]", "[200, 1000]"])
def test_a_monitor_outside_the_mask(tmp_path, levels):
    run = by_file(tmp_path, "", QUICK.replace("[1000, 400]", levels), tracer='states = "lamp"')
    assert run.result.status == "complete"
    assert "outside the mask" in " ".join(run.result.analysis.modules[0].measurements.warnings)


@pytest.mark.parametrize("states", ["reading", "nothing", "lamp", "level"])
@pytest.mark.parametrize(("level", "true"), [(400, 370), (100, 110)])
def test_a_mask_that_is_off_is_taken_at_its_level(tmp_path, states, level, true):
    tracer = f'states = "{states}"\nmasks = {{ {level} = {true} }}'
    run = by_file(tmp_path, "", QUICK.replace("400", str(level)), tracer=tracer)
    assert (len(run.measured), len(run.rejections), run.of_kind("discard")) == (6, 1, [])
    assert "steadily gives" in run.said("notice")


def test_an_old_file_that_is_touched_is_no_point(tmp_path):
    run = by_file(tmp_path, fault("touched-file", times=1), tracer="dated_folders = true")
    assert (run.result.status, len(run.rejections)) == ("complete", 1)
    assert "the old file yesterday.csv" in run.rejections[0]


@pytest.mark.parametrize(("serial", "cause"), [("", "about 60 cells"), ("S1", "serial number")])
def test_another_module_at_a_resume_ends_it_with_the_first_ones_points_kept(
    tmp_path, serial, cause
):
    def stop(run, record):
        if record.kind == "point":
            run.controls.send("stop")

    tracer = f'serial = "{serial}"'
    ended = by_file(tmp_path / "a", "", tracer=tracer, react=stop).records[-1].elapsed
    swapped = fault("other-module", at=ended, value=60)
    run = by_file(tmp_path / "b", swapped, tracer=tracer, react=stop)
    result = resume(run.session)
    assert (result.status, result.campaign["accepted"]) == ("fault", 1)
    assert cause in result.message
