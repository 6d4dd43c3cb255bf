"""Whatever another program does to the journal's files, the run's records are all there after."""

import shutil
import sys
from datetime import UTC, datetime
from unittest.mock import Mock

import pytest

from labsol_daq.campaign.running.one_run import Ending
from labsol_daq.session.history import History
from labsol_daq.session.journal import FILE_NAME, Journal, read_records
from labsol_daq.session.records import Record
from labsol_daq.workflows.measure.campaign import conclude
from labsol_daq.workflows.measure.replay import replay
from tests.rehearsal import QUICK, TOY, Rehearsal, fault

held_open = pytest.mark.skipif(sys.platform == "win32", reason="Windows forbids it")


def note(number):
    return Record(float(number), datetime.now(UTC), "notice", {"message": f"{number}" * 400})


def replace(old, file):
    old.replace(file)


def delete_the_log(old, file):
    file.with_name(f"{FILE_NAME}-wal").unlink()


@pytest.mark.parametrize("later", [0, 5], ids=["at the end", "in mid-run"])
@pytest.mark.parametrize(
    ("meddle", "restorations"),
    [
        pytest.param(replace, 1, marks=held_open),
        pytest.param(delete_the_log, 1, marks=held_open),
        pytest.param(lambda old, file: file.unlink(), 1, marks=held_open),
        pytest.param(lambda old, file: shutil.rmtree(file.parent), 1, marks=held_open),
        (shutil.copyfile, 1),
        (lambda old, file: file.write_bytes(b""), 1),
        (lambda old, file: file.touch(), 0),
        (lambda old, file: list(read_records(file)), 0),
    ],
)
def test_nothing_is_lost(tmp_path, meddle, restorations, later):
    file = tmp_path / "session" / FILE_NAME
    Journal.create(file.parent, note(0)).close()
    old = shutil.copyfile(file, tmp_path / "old")
    for numbers in (range(1, 30), range(30, 33)):  # the copy is from before an earlier run
        journal = Journal(file.parent)
        for number in numbers:
            journal.append(note(number))
        if numbers.start == 1:
            journal.close()
    meddle(tmp_path / old, file)
    for number in range(33, 33 + later):
        journal.append(note(number))
    journal.close()
    assert [record.elapsed for record in read_records(file)] == list(range(33 + later))
    assert journal.restorations == restorations


@held_open
def test_a_run_goes_on_and_says_so_and_the_older_copy_never_passes_for_complete(tmp_path):
    sequence = QUICK.replace(", 60]", "]")
    run = Rehearsal(tmp_path, sequence, profile=TOY + fault("journal-swapped", at=1, duration=12))
    assert (run.result.status, run.result.campaign["accepted"]) == ("complete", 4)
    assert run.said("warning").count("replaced or deleted the journal") == 1
    assert replay(run.session).identical
    (run.session / "journal-replaced-1.sqlite").replace(run.session / FILE_NAME)
    shutdown = Mock(to_record=lambda: run.history.safe)
    ending = Ending("complete", "Every point is measured.", shutdown)
    result = conclude(run.session, History.read(run.session), ending, report=False)
    assert (result.status, "lacks points" in result.message) == ("fault", True)
