"""The headings, dates and paces of data loggers."""

import pandas as pd
import pytest

from labsol_daq.errors import InputError
from labsol_daq.readers.content.log_files import read_log
from labsol_daq.readers.options import ReadOptions
from labsol_daq.workflows.results.load import load
from tests.readers.devices import AWKWARD
from tests.readers.gathering.test_temperature_log import log_file, pair

FLASH = AWKWARD / "flashes.csv"  # at 2024-03-15 12:10:30
TOA5 = '"TOA5","Bench"\nTIMESTAMP,RECORD,{}\nTS,RN,{}\n,,{}\n'


def scans(template="2024-03-15 12:{m:02}:00,{cells}", cells="45"):
    return "".join(template.format(m=m, cells=cells) + "\n" for m in range(20))


LOGS = {
    "a row of many units": "Time,Wind,Air pressure,Hum,Dir,Back\n,m/s,hPa,%RH,deg,°F\n"
    + scans(cells="2,990,50,10,113"),
    "channels over their units": "Time,101,102\n,°F,°C\n" + scans(cells="113,45"),
    "a hash for a heading": "#\tDate Time\tTemp, °C\n" + scans("{m}\t2024-03-15 12:{m:02}\t45"),
    "no heading over the dates": ",T1\n" + scans(),
    "an unknown one": "Logged,ch1 (°C),Speed (m/s),Period (ms),Run time (h)\n"
    + scans(cells="45,1,2,3"),
    "seconds and one channel": "Scan Sweep Time (Sec),101 (°C)\n" + scans(),
    "statistics beside the mean": TOA5.format(
        "PanelT,Tb_Avg,Tb_Max,Tb_Std", "degC," * 4, "Smp,Avg,Max,Std"
    )
    + scans(cells="0,23,45,47,0.1"),
    "an array of sensors": TOA5.format("Temp_Avg(1),Temp_Avg(2)", ",", "Avg,Avg")
    + scans(cells="0,44.5,45.5"),
    "the weather beside": "Time,Temp (C),Dew point (C),Module temp (C)\n" + scans(cells="20,9,45"),
    "the logger's own": "Time,Internal (C),CJC (C),Probe (C)\n" + scans(cells="20,21,45"),
    "events between scans": '#,"Date Time, GMT-03:00","Temp, °F (LGR S/N: 10000000, '
    "SEN S/N: 10000000, "
    'LBL: a long name for the back of the module)",Coupler\n'
    + scans("{m},03/15/24 12:{m:02}:00 PM,113,\n{m},03/15/24 12:{m:02}:07 PM,,Logged"),
    "year first, with slashes": "Time,T1\n" + scans("24/03/15 12:{m:02}:00,45"),
    "long, with one sensor": "Time,T1\n"
    + "".join(f"{t},45\n" for t in pd.date_range("2024-03-15 11:00", periods=10_050, freq="s")),
}


@pytest.mark.parametrize("text", LOGS.values(), ids=LOGS)
def test_the_modules_temperature_is_found_in(tmp_path, text):
    (module,) = load(FLASH, temperature_log=log_file(tmp_path, text))
    assert list(module.points.loc[0, ["status", "temperature"]]) == ["accepted", pytest.approx(45)]


@pytest.mark.parametrize("zone", ["Date Time GMT+01:00", "Time (UTC+1)", "Timestamp [GMT +0100]"])
def test_a_zone_in_the_heading_is_the_zone_of_its_times(tmp_path, zone):
    (tmp_path / "f.csv").write_text(FLASH.read_text().replace("12:10:30", "4:10:30 AM (GMT-7)"))
    (module,) = load(
        tmp_path / "f.csv", temperature_log=log_file(tmp_path, f"{zone},T1\n{scans()}")
    )
    assert (module.points.loc[0, "elapsed"], module.warnings) == (630, ())


def test_the_year_comes_first_by_the_option_or_past_midnight(tmp_path):
    (tmp_path / "f.csv").write_text(FLASH.read_text().replace("2024-03-15", "24.03.15"))
    for order, year in ((None, "2015"), ("year-first", "2024")):
        (module,) = load(tmp_path / "f.csv", temperature=25, date_order=order)
        assert module.points.loc[0, "time"][:4] == year
    log = log_file(tmp_path, "Time,T1\n24.03.15 23:59:55,25\n24.03.16 00:00:05,25\n")
    assert read_log(log, ReadOptions()).times(None)[0].year == 2024


@pytest.mark.parametrize(
    "named", ["Temp, °C (LGR S/N: 1, SEN S/N: 2)", "Temp, °C (LGR S/N: 1, SEN S/N: 2),Air (2)"]
)
def test_sensors_takes_a_heading_as_it_is_written(labsol, tmp_path, named):
    header = (
        'Time,"Temp, °C (LGR S/N: 1, SEN S/N: 1)","Temp, °C (LGR S/N: 1, SEN S/N: 2)",Air (2)\n'
    )
    log = log_file(tmp_path, header + scans(cells="20,45,45"))
    seen = labsol("inspect", log, "--sensors", named, "--json").json["logs"][0]
    assert seen["first_readings"] == [45] * (1 + named.count("Air"))
    assert labsol("analyze", FLASH, "--temperature-log", log, "--sensors", named).status == 0


def test_a_sensor_that_is_not_there_is_refused_with_those_that_are(tmp_path):
    with pytest.raises(InputError, match=r"(?s)none of the sensors 7.*T1: 45.*--sensors \"T1\""):
        load(FLASH, temperature_log=log_file(tmp_path, "Time,T1\n" + scans()), sensors=[7])


@pytest.mark.parametrize(
    ("interval", "step", "passes"),
    [(120, 0.3, True), (300, 0.1, True), (300, 0.6, False), (900, 0, False), (3600, 0, False)],
)
def test_slow_scans_pass_the_gate_only_where_they_show_that_nothing_moved(interval, step, passes):
    log = pd.DataFrame(
        {"a": [45 + step * n for n in range(5)]}, index=range(0, 5 * interval, interval)
    )
    assert (pair(log, 2.4 * interval).reasons == ()) == passes
