"""Whatever the flasher's clock says, a point has the temperature of its flash."""

import pytest

from labsol_daq.workflows.measure.replay import replay
from tests.rehearsal import Rehearsal
from tests.troubles import exposure_of

HOT = "temperatures = [45]\nirradiances = [1000, 400]\nscan_interval = 3\ngate.window = 30\n"


def rehearse(tmp_path, offset=0, **operator):
    keys = {f"operator.{key}": value for key, value in ({"open_doors": 10} | operator).items()}
    keys |= {"chamber.start": 45, "tracer.stamps": "true", "tracer.clock_offset": offset}
    profile = "".join(f"{key} = {value}\n" for key, value in keys.items())
    run = Rehearsal(tmp_path, HOT, rig="export-folder", profile=profile)
    assert (run.result.status, run.rejections) == ("complete", [])
    assert replay(run.session).difference is None
    errors = [point["at"] - exposure_of(run, point).time for point in run.history.accepted]
    return max(map(abs, errors)), " ".join(run.history.caveats)


@pytest.mark.parametrize(
    ("offset", "operator", "within"),
    [
        (-12, {"reaction": 10}, 1.5),
        (-12, {"open_doors": 18}, 1.5),
        (-14, {"reaction": 10, "save_delay": 40, "close_doors": 8}, 6),
        (25, {"save_delay": 40, "close_doors": 8}, 6),
    ],
    ids=["before the doors", "early in the dip", "slow, late", "fast, late"],
)
def test_a_wrong_clock_is_allowed_for_and_named(tmp_path, offset, operator, within):
    error, caveats = rehearse(tmp_path, offset=offset, **operator)
    assert error < within
    assert "Set the flasher's clock" in caveats


@pytest.mark.parametrize(
    "operator",
    [{"save_delay": 8, "close_doors": 10}, {"save_delay": 45, "close_doors": 25}],
)
def test_a_right_clock_is_believed_however_late_the_file(tmp_path, operator):
    error, caveats = rehearse(tmp_path, **operator)
    assert error < 1.5
    assert caveats == ""
