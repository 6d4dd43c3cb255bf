"""No other sample passes for this one, and no way of writing this one's number fails."""

import pytest

from labsol_daq.campaign.flashes.evidence import Rejected
from labsol_daq.campaign.flashes.serials import check_serial
from labsol_daq.settings.module import Module
from tests.campaign.flashes.cases import case_of


def taken(own, *serials):
    module, accepted, rejected, found = Module(name="M", cells_in_series=1, serial=own), [], [], ""
    for serial in serials:
        point = {"temperature": 25.0, "irradiance": 400.0, "stated": {"serial": serial}}
        try:
            check_serial(case_of(point, None, module, accepted, rejected))
        except Rejected as rejection:
            rejected.append(point | {"cause": rejection.cause})
            found += "-"
        else:
            accepted.append(point)
            found += "+"
    return found


OTHERS = [
    *(("LAB-1", other) for other in ("LAB-12", "LAB-10", "XLAB-1", "LAB-1A", "LAB-1-B", "LAB-1.5")),
    *(("0001", other) for other in ("0010", "1001", "21", "A0001")),
    *(("LAB-12", other) for other in ("LAB-1", "LAB-1-2", "12")),
    ("LAB-1-12", "LAB-11-2"),
    ("20240417", "202404170"),
    ("0", "10"),
]


@pytest.mark.parametrize(("own", "other"), OTHERS)
def test_another_sample_is_refused_however_often_it_comes(own, other):
    assert taken(own, other, other, own, other) == "--+-"
    assert taken("", own, other, other, own) == "+--+"


@pytest.mark.parametrize(
    ("own", "written"),
    [
        *(("LAB-1", s) for s in ("lab 1", "LAB1", "Lab_01", "S/N: LAB-1", "LAB-1 45°C 1000W/m2")),
        *(("LAB-1", s) for s in ("LAB-1_25_400", "LAB-1 2025-06-03 10:15", "Trina LAB-1", "-")),
        ("0001", "1"),
        ("SN 0417", "0417"),
        ("2024-0417", "20240417"),
        ("PV-45C", "pv 45c"),
    ],
)
def test_this_sample_passes_however_it_is_written(own, written):
    assert taken(own, written, written) == "++"


def test_an_end_that_counts_the_files_costs_one_flash():
    assert taken("LAB-1", "LAB-1_001", "LAB-1_002", "LAB-1_003", "LAB-12_004") == "-++-"


def test_an_end_that_appears_after_plain_numbers_is_another_sample():
    assert taken("LAB-1", "LAB-1", "LAB-1-2", "LAB-1-3", "LAB-1-REF") == "+---"


def test_conditions_beside_the_number_may_change():
    assert taken("", "M7 25C", "M7 25C", "M7 35C", "M8 35C") == "+++-"
