"""What went wrong on Windows, as far as any system can show it."""

import ast
import os
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest

from labsol_daq.campaign.endings import Stopped
from labsol_daq.session.history import History
from labsol_daq.session.journal import read_records, sqlite_uri
from labsol_daq.session.locks import lock_path
from labsol_daq.system import host
from labsol_daq.system.endings import CLOSED, SESSION_ENDED
from labsol_daq.workflows.measure import run as running
from labsol_drivers import folder_listing
from labsol_drivers.errors import LinkError
from tests.bench.peers import wait_until
from tests.conftest import ROOT
from tests.drivers.test_export_folder import Watched


def test_both_systems_offer_the_same_names():
    def names(*files):
        trees = [ast.parse((ROOT / f"labsol_daq/system/{f}.py").read_text("utf-8")) for f in files]
        return {
            node.name: [argument.arg for argument in node.args.args + node.args.kwonlyargs]
            for tree in trees
            for node in tree.body
            if isinstance(node, ast.FunctionDef) and not node.name.startswith("_")
        }

    assert names("posix") == names("windows", "windows_endings")


@pytest.mark.parametrize("source", [CLOSED, SESSION_ENDED])
def test_the_systems_endings_interrupt_and_do_not_linger(source):
    assert (Stopped(source).by_signal, Stopped(source).must_leave) == (True, True)


def test_a_run_with_an_open_and_silent_pipe_exits_with_its_report(lab):
    (lab.folder / "sequence.toml").write_text(
        "temperatures = [25]\nirradiances = [1000]\nscan_interval = 0.1\ngate.window = 0.3\n"
    )
    program = lab.run(stdin=subprocess.PIPE)
    assert lab.operate(program)["status"] == "complete"
    assert program.wait() == 0
    assert (lab.session / "report.html").exists()


def test_the_guards_message_is_shown(lab):
    program = lab.run()
    program.wait_for("prompt")
    program.kill()
    wait_until(lambda: "its guard took over" in program.stderr)
    assert lab.safe
    assert History.read(lab.session).is_safe


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\M 1\j"), "file:////server/share/M%201/j"),
        (PureWindowsPath(r"\\?\UNC\server\share\j"), "file:////server/share/j"),
        (PureWindowsPath(r"C:\100%\j"), "file:///C:/100%25/j"),
        (PurePosixPath("/a?b#c/j"), "file:///a%3Fb%23c/j"),
    ],
)
def test_sqlite_is_given_a_share_as_a_path(path, uri):
    assert sqlite_uri(path) == uri


def test_a_session_on_a_share_is_warned_of(lab, monkeypatch):
    assert not host.is_on_the_network(lab.folder)
    monkeypatch.setattr(host, "is_on_the_network", lambda path: True)
    controls = running.Controls()
    controls.send("stop")
    files = {"rig": lab.rig, "module": lab.folder / "module.toml", "out": lab.session}
    running.run(lab.folder / "sequence.toml", controls=controls, **files)
    assert any(
        "not on a local disk" in r.data.get("message", "") for r in read_records(lab.session)
    )


def test_locks_do_not_depend_on_an_accounts_temporary_folder(tmp_path):
    code = "from labsol_daq.session.locks import lock_path; print(lock_path('x'))"
    elsewhere = os.environ | dict.fromkeys(("TMP", "TEMP", "TMPDIR"), str(tmp_path))
    found = subprocess.check_output([sys.executable, "-c", code], env=elsewhere, text=True)
    assert found.strip() == str(lock_path("x"))


def test_a_dead_share_holds_up_no_poll_and_loses_no_file(tmp_path, monkeypatch):
    watched, back, listing = Watched(tmp_path), threading.Event(), os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: back.wait(60) and listing(path))
    watched.save("a.csv", b"curve.")
    assert watched.wait(1) == []
    watched.clock.sleep(10)
    with pytest.raises(LinkError, match="does not answer"):
        watched.wait(1)
    back.set()
    assert [file.name for file in watched.wait(5)] == ["a.csv"]


def test_a_listing_that_is_stale_hands_a_file_over_once(tmp_path, monkeypatch):
    """As on NTFS, where it shows the size at which the writer last closed the file."""
    watched, listing, held = Watched(tmp_path), os.scandir, True

    @contextmanager
    def stale(path):
        with listing(path) as entries:
            yield [
                SimpleNamespace(
                    **{
                        name: getattr(entry, name) for name in ("name", "path", "is_dir", "is_file")
                    },
                    stat=(lambda: SimpleNamespace(st_size=0, st_mtime_ns=0))
                    if held
                    else entry.stat,
                )
                for entry in entries
            ]

    monkeypatch.setattr(folder_listing.os, "scandir", stale)
    watched.save("a.csv", b"curve.")
    found = watched.wait(12)
    held = False
    watched.save("a.csv", b"curve.")  # closing it dates it anew
    assert [file.content for file in found + watched.wait(12)] == [b"curve."]
