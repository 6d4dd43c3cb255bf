from datetime import date

from labsol_daq.campaign.rig_state.exclusive import RigBusy
from labsol_daq.settings.calibration import read_calibration
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.web.lab import monitoring
from labsol_daq.workflows.rig.check import check
from tests.bench.peers import in_background, wait_until
from tests.web.running import until


def test_two_points_correct_the_gain_of_the_chosen_sensors(bench, lab):
    bench.post("save_intervals", values={"steady_time": "0,3"})
    assert "being read" in bench.send("take_point", reference="22", channels=[1001]).error
    for reading, reference in ((22.0, "22,1"), (62.0, "62,5")):
        lab.setpoints[1] = reading
        bench.readings(
            "calibration",
            lambda now, reading=reading: now["raw"]["1001"] == reading and not now["unsteady"],
            channels=[1001],
        )
        assert "too far" in bench.send("take_point", reference="6,25", channels=[1001]).error
        bench.post("take_point", reference=reference, channels=[1001])
    bench.post("save_sensors", thermometer="Pt25")
    (channel, correction), *others = parse_rig(
        SettingsFile.read(lab.rig)
    ).scanner.calibration.items()
    assert (channel, correction.gain, correction.offset, others) == (1001, 1.01, -0.12, [])
    assert read_calibration(lab.rig).sensor_dates() == {1001: date.today()}
    assert (bench.get("calibration")["points"], lab.writes) == ([], [])


def test_a_mask_is_measured_by_a_flash_and_is_later_overdue(bench, lab):
    answers = []
    waiting = in_background(lambda: answers.append(bench.post("flash_once", level=400, lang="pt")))
    while waiting.is_alive():
        lab.flash(372)
        waiting.join(0.5)
    assert answers == [{"reading": "3,348"}]
    masks = {"unmasked": "9", "device": "", "lang": "pt"}
    assert bench.send("save_masks", readings={"100": "3,348"}, **masks).json["field"] == "100"
    bench.post("save_masks", readings={"400": "3,348", "100": ""}, **masks)
    assert read_calibration(lab.rig).mask_levels() == {400: 372}

    assert bench.get("measure")["overdue"] == []
    records = lab.folder / "calibration.toml"
    records.write_text(records.read_text().replace(str(date.today()), "2020-01-01"))
    assert "overdue since 2020-12-31: 400 W/m²" in bench.get("measure")["overdue"][0]


def test_the_rig_is_let_go_when_the_page_stops_looking(bench, lab, monkeypatch):
    bench.readings("scanner")
    assert bench.get("setup")["tested"] == ["scanner"]
    assert "Another tab" in bench.post("readings", purpose="monitor")["waiting"]
    monkeypatch.setattr(monitoring, "IDLE", 0.0)
    until(lambda: is_free(lab))
    bench.post("save_rig_table", table="scanner", values={"channels": "1001 1002"})
    assert bench.get("setup")["tested"] == []


def test_the_cooling_is_shown_without_keeping_a_command_from_the_rig(bench, lab):
    assert bench.readings("cooling")["mean"] == 22
    wait_until(lambda: "waiting" not in bench.post("readings", purpose="cooling") and is_free(lab))


def is_free(lab):
    try:
        return check(lab.rig).ok
    except RigBusy:
        return False
