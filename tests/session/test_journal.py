import json
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime
from pathlib import Path

import pytest

from labsol_daq.errors import InputError
from labsol_daq.session.history import History
from labsol_daq.session.journal import Journal, Record, read_records
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from tests.rehearsal import QUICK, TOY, Rehearsal, once

FORMAT_1 = Path(__file__).parent.parent / "data" / "session-format-1"


@pytest.fixture
def session(tmp_path):
    return Path(shutil.copytree(FORMAT_1, tmp_path / "session"))


def alter(session, *statements):
    with closing(sqlite3.connect(session / "journal.sqlite")) as journal:
        journal.executescript("DROP TRIGGER no_update; DROP TRIGGER no_delete;")
        journal.executescript(";".join(statements))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_session_of_format_1_opens_whole(session, labsol):
    history = History.read(session)
    assert (history.status, history.runs, len(history.flashes)) == ("complete", 2, 7)
    assert all(len(flash.curve(None).voltage) == 60 for flash in history.flashes.values())
    result = labsol("replay", session, "--json").json
    assert result["replay"]["identical"]
    assert (result["campaign"]["accepted"], result["campaign"]["rejected"]) == (6, 1)
    (level,) = (each for each in result["modules"][0]["levels"] if each["irradiance"] == 1000)
    assert level["v_oc"]["relative"] == pytest.approx(-0.27, abs=0.01)
    assert history.notes[0].data["text"] == "=1+1 <b>ação</b>"


def test_the_journal_refuses_changes(session):
    with closing(sqlite3.connect(session / "journal.sqlite")) as journal:
        for statement in ("UPDATE records SET elapsed = 0", "DELETE FROM records"):
            with pytest.raises(sqlite3.IntegrityError, match="append only"):
                journal.execute(statement)


@pytest.mark.parametrize("key", ["raw", "temperatures"])
def test_an_altered_reading_is_reported_where_it_is(session, labsol, key):
    number, scan = [(n, r) for n, r in enumerate(read_records(session), 1) if r.kind == "scan"][40]
    scan.data[key]["1004"] += 0.01
    alter(session, f"UPDATE records SET data = '{json.dumps(scan.data)}' WHERE id = {number}")
    outcome = labsol("replay", session, "--json")
    difference = outcome.json["replay"]["first_difference"]
    assert (outcome.status, outcome.json["replay"]["identical"]) == (1, False)
    assert (difference["elapsed"], difference["key"]) == (scan.elapsed, "sensor 1004")


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("point", "data = json_set(data, '$.p_mp', 1.0)"),
        ("gate", "data = json_set(data, '$.drift', 9.0)"),
        ("flash", "content = CAST(replace(content, 'V,I', 'V,I' || char(10) || '1,99') AS BLOB)"),
    ],
)
def test_an_altered_result_verdict_or_curve_is_reported(session, kind, change):
    alter(session, f"UPDATE records SET {change} WHERE kind = '{kind}'")
    assert replay(session).difference.kind == {"flash": "point"}.get(kind, kind)


def test_a_stricter_gate_says_which_flashes_it_refuses(session, tmp_path, labsol):
    (tmp_path / "strict.toml").write_text(QUICK + "uniformity = 0.65\n")
    result = labsol("replay", session, "--sequence", tmp_path / "strict.toml", "--json").json
    uneven = [p["flash"] for p in History.read(session).accepted if p["nonuniformity"] > 0.65]
    assert [refusal["flash"] for refusal in result["replay"]["refused"]] == uneven != []
    assert "uniformity: sensor" in result["replay"]["refused"][0]["reason"]
    assert sum(level["points"] for level in result["modules"][0]["levels"]) == 6 - len(uneven)


def test_the_sessions_own_gate_refuses_nothing(session):
    assert replay(session, sequence="quick").refused == {}


def test_a_session_cut_off_after_any_kind_of_record_replays_and_never_looks_finished(session):
    kinds = [record.kind for record in read_records(session)]
    # Around the first and the last record of each kind.
    places = [[n for n, each in enumerate(kinds[:-1], 1) if each == kind] for kind in set(kinds)]
    rare = [n for numbers in places for n in numbers[:1] + numbers[-1:]]
    alter(session)
    for last in sorted({n + shift for n in rare for shift in (-1, 0)} - {0}, reverse=True):
        with closing(sqlite3.connect(session / "journal.sqlite")) as journal, journal:
            journal.execute("DELETE FROM records WHERE id > ?", [last])
        result = replay(session)
        assert result.difference is None
        assert result.analysis.modules[0].measurements.unfinished


def test_a_running_or_crashed_session_replays_and_is_not_changed(tmp_path):
    seen = {}

    def look(rehearsal):
        seen["running"] = replay(rehearsal.session)
        seen["crashed"] = Path(shutil.copytree(rehearsal.session, tmp_path / "crashed"))

    midway = once(lambda record: record.kind == "point" and record.data["flash"] == 3, look)
    Rehearsal(tmp_path, QUICK, profile=TOY, react=midway)
    before = contents(seen["crashed"])
    for result in (seen["running"], replay(seen["crashed"])):
        assert result.identical
        assert (result.campaign["status"], result.campaign["accepted"]) == ("unfinished", 3)
    assert contents(seen["crashed"]) == before
    assert resume(seen["crashed"]).campaign["accepted"] == 6
    assert {path.name for path in seen["crashed"].glob("journal*")} == {"journal.sqlite"}


def test_a_reading_that_is_given_up_can_be_closed_on_another_thread(session):
    records = read_records(session)
    next(records)
    with ThreadPoolExecutor() as other:
        assert other.submit(records.close).exception() is None


def test_a_finished_session_is_not_changed_by_reading_it(session):
    before = contents(session)
    replay(session)
    assert contents(session) == before


@pytest.mark.parametrize(
    ("statement", "complaint"),
    [
        ("PRAGMA user_version = 2", "Install a newer labsol-daq"),
        ("DELETE FROM records WHERE id = 30", "record 30 is missing"),
        ("DELETE FROM records", "damaged"),
        ("UPDATE records SET data = '{' WHERE id = 30", "damaged"),
        ("UPDATE records SET data = '{}' WHERE kind = 'flash'", "damaged"),
    ],
)
@pytest.mark.parametrize("command", ["replay", "resume", "analyze"])
def test_a_newer_or_damaged_journal_gets_a_clear_message(
    session, labsol, command, statement, complaint
):
    alter(session, statement)
    outcome = labsol(command, session)
    assert outcome.status == 2
    assert complaint in outcome.stderr


@pytest.mark.parametrize("length", [0, 50, 20_000])
def test_a_truncated_journal_is_called_damaged(session, length):
    file = session / "journal.sqlite"
    file.write_bytes(file.read_bytes()[:length])
    with pytest.raises(InputError, match="damaged"):
        replay(session)


def test_an_existing_session_is_never_overwritten(session, labsol):
    before = contents(session)
    outcome = labsol("dry-run", "quick", "--out", session)
    assert (outcome.status, contents(session)) == (2, before)
    assert "labsol resume" in outcome.stderr


def test_a_reader_that_meets_a_closing_writer_opens_again(tmp_path, monkeypatch):
    Journal.create(tmp_path, Record(0.0, datetime.now().astimezone(), "setup", {})).close()
    writer, connect = Journal(tmp_path), sqlite3.connect

    def connect_as_it_closes(*arguments, **options):
        monkeypatch.undo()
        assert "readonly_shm" in arguments[0]
        # As in the midst of its closing: the log is gone, and the file still asks for one.
        writer.connection.close()
        return connect(*arguments, **options)

    monkeypatch.setattr(sqlite3, "connect", connect_as_it_closes)
    assert [record.kind for record in read_records(tmp_path)] == ["setup"]
    writer.close()
