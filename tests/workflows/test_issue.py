import hashlib
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from labsol_daq.session.fingerprint import read_fingerprint
from labsol_daq.session.history import History
from labsol_daq.session.journal import Journal
from labsol_daq.workflows.measure.replay import replay
from labsol_daq.workflows.measure.run import resume
from labsol_daq.workflows.results import exclude
from tests.conftest import ROOT
from tests.report.pages import signed, text_of

OLD = ROOT / "tests/data/session-format-1"


@pytest.fixture
def one(tmp_path, monkeypatch):
    """A session of the first release."""
    monkeypatch.setattr(exclude, "write_results", lambda *results, lang: [])
    return shutil.copytree(OLD, tmp_path / "sessions/one")


@pytest.fixture
def issue(labsol):
    def run(*words, number="2026-018", by="The signatory"):
        return labsol("issue", *words, "--report-number", number, "--by", by, "--json")

    return run


def test_an_issued_report_stays_and_a_revision_says_what_it_replaces(labsol, issue, one):
    summary, first = History.read(one).summary(), issue(one).json
    content = Path(first["file"]).read_bytes()
    assert (first["revision"], first["digest"]) == (1, hashlib.sha256(content).hexdigest())
    text = text_of(content.decode())
    assert all(fact in text for fact in (*read_fingerprint(one), "by The signatory"))
    assert (b"DRAFT" in content, b'id="study"' in content) == (False, False)
    assert labsol("verify", one).status == 0

    labsol("exclude", one, 3, "--reason", "shadow", "--by", "Rui")
    stale = labsol("verify", one)
    assert (stale.status, "The data has changed" in stale.stdout) == (1, True)
    refused = issue(one, number="2026/018")
    assert (refused.status, "--reason" in refused.stderr) == (2, True)
    second = issue(one, "--reason", "flash 3 was shaded").json
    text = text_of(Path(second["file"]).read_text("utf-8"))
    for said in ("revision 2", "replaces revision 1", "flash 3 was shaded", "excluded by Rui"):
        assert said in text
    assert labsol("verify", one).status == 0

    assert labsol("analyze", one, "--out", one, "--no-figures").status == 0
    assert "DRAFT" in (one / "report.html").read_text("utf-8")
    assert Path(first["file"]).read_bytes() == content
    history = History.read(one)
    assert [record.digest for record in history.issues] == [first["digest"], second["digest"]]
    assert (history.summary()["duration_s"], history.is_safe) == (summary["duration_s"], True)
    assert replay(one).identical


def test_a_sessions_fingerprint_is_the_same_in_every_release():
    identity, digest = read_fingerprint(OLD)
    assert (identity, digest[:16]) == ("419e8883c043", "29694f959aba6cdb")


def test_the_digest_follows_the_data_and_nothing_else(labsol, issue, one, tmp_path):
    issue(one)
    exclude.exclude(one, 3, "shadow")
    exclude.exclude(one, 3, undo=True)
    moved = one.rename(tmp_path / "archived")
    assert labsol("verify", moved).status == 0
    for change in ("kind = 'point'", "id = 1"):
        with closing(sqlite3.connect(moved / "journal.sqlite")) as journal, journal:
            journal.execute("DROP TRIGGER IF EXISTS no_update")
            journal.execute(f"UPDATE records SET data = data || ' ' WHERE {change}")
        (report,) = labsol("verify", moved, "--json").json["reports"]
        assert (report["intact"], report["matches"]) == (True, False)


def test_a_number_stays_taken_without_its_files_and_for_the_labs_other_sessions(
    labsol, issue, one, session
):
    other = shutil.copytree(session, one.with_name("other"))
    issue(one)
    assert "was issued on" in issue(other).stderr
    for file in (one / "issued").iterdir():
        file.chmod(0o644)
        file.unlink()
    assert "was issued on" in issue(one).stderr
    assert "is missing" in labsol("verify", one).stdout
    both = issue(one.parent, number="19").json
    assert [History.read(s).issues[-1].digest for s in (one, other)] == [both["digest"]] * 2
    assert labsol("verify", other).status == 0


def test_a_report_on_files_is_kept_beside_them_and_is_never_read_as_data(labsol, issue, tmp_path):
    table = Path(shutil.copy(ROOT / "examples/takyi_raw.csv", tmp_path))
    assert labsol("verify", table).status == 1
    before, done = labsol("analyze", tmp_path, "--json").json, issue(table).json
    assert Path(done["file"]).parent == tmp_path / "issued"
    assert done["data"][0]["digest"] == hashlib.sha256(table.read_bytes()).hexdigest()
    assert labsol("analyze", tmp_path, "--json").json == before
    assert labsol("verify", table).status == 0
    assert issue(table).status == 2
    table.write_bytes(b"".join(table.read_bytes().splitlines(keepends=True)[:-1]))
    assert "The data has changed" in labsol("verify", table).stdout


@pytest.mark.parametrize(
    ("words", "keys", "cause"),
    [
        ([], {"by": " "}, "name of who"),
        ([], {"number": "../"}, "a letter or a digit"),
        ([], {"number": "9" * 300}, "60 characters"),
        (["--reason", "again"], {}, "none to replace"),
        (["--exclude", "3=shadow"], {}, "labsol exclude"),
    ],
)
def test_a_refusal_changes_nothing(issue, one, words, keys, cause):
    before = {path: path.read_bytes() for path in one.iterdir()}
    assert cause in issue(one, *words, **keys).stderr
    assert {path: path.read_bytes() for path in one.iterdir()} == before


def test_a_report_is_kept_everywhere_or_nowhere(issue, one, tmp_path):
    with closing(Journal(one)):
        assert "is running" in issue(one).stderr
    (one / "issued").write_text("a file in the folder's place")
    assert issue(one, "--out", tmp_path / "out").status == 1
    assert (list(tmp_path.rglob("report-*")), History.read(one).issues) == ([], [])


def test_a_correction_says_who_changed_what(one, tmp_path, no_figures):
    file = tmp_path / "module.toml"
    file.write_text('serial = "S-9"\n' + History.read(one).setup.files["module"].text, "utf-8")
    resume(one, module=file, by="Rui")
    assert "by Rui: serial from nothing to “S-9”." in signed(one)
