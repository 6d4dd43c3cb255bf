"""The page can switch heaters on and read files. Each of its guards, with what it lets through."""

import base64
import hashlib
import shutil
import socket
import sys
from collections import namedtuple

import pytest

from labsol_daq.session.history import History
from labsol_daq.web.lab import serving as serving_module
from labsol_daq.web.lab.screens import imports
from labsol_daq.web.lab.serving import serving
from labsol_daq.web.lab.workbench import REQUESTS
from labsol_drivers import discovery
from tests.web.running import until

needs_links = pytest.mark.skipif(sys.platform == "win32", reason="a link needs a privilege")
SECRET = 'name = "secret"\ncells_in_series = 60\n'


def console_of(name):
    return f"/console/{base64.urlsafe_b64encode(name.encode()).decode().rstrip('=')}/"


def every_route():
    yield from ((request.method, f"/api/{name}") for name, request in REQUESTS.items())
    yield from [("GET", "/"), ("PUT", "/upload"), ("PUT", "/logo"), ("GET", "/nowhere")]
    yield "GET", console_of("a")
    yield from [("GET", f"{console_of('a')}state"), ("POST", f"{console_of('a')}command")]


@pytest.mark.parametrize(
    ("query", "headers", "status"),
    [
        ({"token": ""}, {}, 401),
        ({"token": "0" * 24}, {}, 401),
        ({}, {"Host": "other.example"}, 403),
        ({}, {"Origin": "http://other.example"}, 403),
        ({}, {"Origin": "null"}, 403),
        ({}, {"Sec_Fetch_Site": "same-site", "Sec_Fetch_Dest": "iframe"}, 403),
    ],
)
def test_every_route_needs_the_token_its_own_host_and_its_own_origin(empty, query, headers, status):
    for method, path in every_route():
        assert empty.ask(method, path, query, **headers).status == status, path
    assert empty.ask("GET", "/", Origin=f"http://127.0.0.1:{empty.port}").status == 200


def test_it_listens_on_loopback_alone_and_each_start_has_a_new_token(tmp_path):
    with serving_module._listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"
    tokens = set()
    for _ in range(2):
        with serving(tmp_path, 0) as link:
            tokens.add(link.partition("token=")[2])
    assert len(tokens) == 2


def test_only_json_that_is_posted_changes_anything(empty):
    assert empty.look("demonstrate").status == 405
    for kind in ("text/plain", "application/x-www-form-urlencoded", "multipart/form-data"):
        assert empty.ask("POST", "/api/demonstrate", body="{}", Content_Type=kind).status == 415
    as_json = {"Content_Type": "application/json"}
    for body in ("", "[]", "{", '{"lab": 1}', '{"speed": 1}', "[" * 100_000):
        assert empty.ask("POST", "/api/demonstrate", body=body, **as_json).status == 400
    assert empty.ask("POST", "/api/demonstrate", Content_Length="300000", **as_json).status == 413
    assert empty.get("status")["starting"] == []


def test_the_page_runs_and_loads_nothing_but_itself(empty):
    page = empty.ask("GET", "/")
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    assert page.content.count(b"://") == 1  # the name of SVG's namespace
    assert page.headers["Cache-Control"] == "no-store"


def test_a_report_is_made_anew_and_may_run_nothing_but_print(empty, finished, monkeypatch):
    monkeypatch.setattr("labsol_daq.web.lab.screens.reports.render_report", lambda *a, **k: "new")
    shutil.copytree(finished.session, empty.folder / "one")
    (empty.folder / "one" / "report.html").write_text("<script></script>")
    report = empty.look("report", names="one")
    assert report.content == b"new"
    policy = report.headers["Content-Security-Policy"]
    assert policy.startswith("sandbox allow-modals allow-scripts; default-src 'none';")
    digest = base64.b64encode(hashlib.sha256(b"print()").digest()).decode()
    assert f"; script-src 'unsafe-hashes' 'sha256-{digest}';" in policy


def reaching_for(visitor, session, file):
    yield from (visitor.look(r, name=session) for r in ("session", "results", "coefficients"))
    yield from (visitor.look(r, names=session) for r in ("report", "comparison"))
    yield visitor.look("export", names=session, form="csv")
    yield visitor.look("curve", name=session, flash=1)
    yield visitor.send("exclude", name=session, flash=1, reason="none")
    yield visitor.send("resume", name=session)
    yield visitor.send("remove_import", name=session)
    yield visitor.look("settings_form", kind="module", file=file)
    yield visitor.send("save_settings", kind="module", file=file, values={"name": "changed"})


@pytest.fixture
def outside(tmp_path, finished):
    shutil.copytree(finished.session, tmp_path / "outside" / "session")
    (tmp_path / "outside" / "module.toml").write_text(SECRET)
    before = {path: path.read_bytes() for path in tmp_path.glob("outside/**/*.*")}
    yield tmp_path / "outside"
    assert {path: path.read_bytes() for path in tmp_path.glob("outside/**/*.*")} == before


def test_no_name_leads_out_of_the_folder(empty, outside):
    ways = ["../outside", "sessions/../../outside", "..\\outside", "imports/../../outside"]
    for way in (*ways, str(outside), "C:/outside", "C:outside", ".. /outside", "nul", "a\0"):
        answers = reaching_for(empty, f"{way}/session", f"{way}/module.toml")
        assert {answer.status for answer in answers} == {403}, way
        assert empty.ask("GET", console_of(f"{way}/session")).status == 404


@needs_links
def test_no_link_leads_out_of_the_folder(empty, outside, finished):
    (empty.folder / "linked").symlink_to(outside / "session")
    (empty.folder / "module.toml").symlink_to(outside / "module.toml")
    (empty.folder / "partly").mkdir()
    (empty.folder / "partly" / "journal.sqlite").symlink_to(outside / "session" / "journal.sqlite")
    shutil.copytree(finished.session, empty.folder / "whole")
    (empty.folder / "whole" / "linked.csv").symlink_to(outside / "module.toml")
    for name in ("linked", "partly", "whole"):
        assert all(answer.error for answer in reaching_for(empty, name, "module.toml"))
    assert empty.get("measure")["modules"] == []
    assert {row["status"] for row in empty.get("history")["sessions"]} == {"unreadable"}

    for name in ("modules", "imports", "sessions"):
        (empty.folder / name).symlink_to(outside)
    (empty.folder / "rig.toml").symlink_to(outside / "module.toml")
    values = {"name": "new", "cells_in_series": "60"}
    assert empty.send("save_settings", kind="module", values=values).status == 403
    assert empty.send("new_import", title="new").status == 403
    assert empty.send("demonstrate").status == 403
    assert empty.look("rig_table", table="scanner").status == 403


def test_a_rig_form_names_addresses_and_no_other_file(empty, outside):
    def saved(table, **values):
        return empty.send("save_rig_table", table=table, values=values).status == 200

    assert not saved("tracer", layout="../outside/module.toml")
    assert not saved("tracer", layout=str(outside / "module.toml"))
    for port in (f"spy://COM3?file={outside}/log", str(outside / "module.toml"), "/dev/tty/../x"):
        assert not saved("chamber", port=port)
        assert not saved("scanner", resource=f"ASRL{port}::INSTR")
    assert empty.send("save_rig_table", table="chamber", driver="os:system", values={}).error
    assert empty.send("save_rig_table", table="chamber", values={"driver": "manual"}).error
    assert not (empty.folder / "rig.toml").exists()

    assert saved("tracer", layout="layouts/ours.toml", folder=str(outside / "exports"))
    assert not (outside / "exports").exists()
    ports = ("COM12", "/dev/ttyUSB0", "/dev/serial/by-id/usb-FTDI_1-if00", "tcp://127.0.0.1:502")
    assert all(saved("chamber", port=port) for port in ports)
    assert saved("scanner", resource="ASRL3::INSTR")


def test_uploads_are_limited(empty, monkeypatch):
    name = empty.post("new_import", title="../..")["name"]
    for file in ("../up.csv", "/up.csv", "C:/up.csv", "a\\b.csv", "a.csv:stream", "CON.txt", ""):
        assert empty.upload(name, file).error, file
    assert "session" in empty.upload(name, "a/journal.sqlite").error
    assert empty.upload("modules", "a.toml").error
    assert empty.upload(name, "a.csv", Content_Type="text/plain").status == 415
    assert empty.upload(name, "a.csv", None, Content_Length="50000001").status == 413
    assert empty.upload(name, "a.csv", None, Transfer_Encoding="chunked").status == 411
    assert empty.get("dropped_files", name=name)["files"] == []

    assert empty.upload(name, "25 °C/medição.csv").status == 200
    assert "not replaced" in empty.upload(name, "25 °C/medição.csv", b"3,4").error
    usage = namedtuple("usage", "free")
    for owner, limit, value, said in (
        (imports, "MOST_FILES", 1, "At most"),
        (imports, "LARGEST_DROP", 5, "At most"),
        (shutil, "disk_usage", lambda path: usage(1000), "nearly full"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(owner, limit, value)
            assert said in empty.upload(name, "second.csv").error
    for key in ("layout", "temperature_log", "module"):
        assert empty.send("save_reading", name=name, values={key: "../../../rig.toml"}).error


def test_nothing_that_a_form_names_is_run_or_becomes_an_option(bench, lab):
    """It is a rehearsal, which must touch no instrument either."""
    witness = lab.folder / "ran"
    for module in ("labsol_daq", "typer", "numpy"):
        (lab.folder / f"{module}.py").write_text(f"open({str(witness)!r}, 'w')")
    (lab.folder / "sequence.toml").rename(lab.folder / "--help.toml")
    awkward = '--out=.. "$(touch ran)" & echo > ran'
    values = {"name": awkward, "cells_in_series": "60"}
    module = bench.post("save_settings", kind="module", values=values)["file"]
    assert bench.send("start", module=module, sequence="--help").error
    name = bench.post("start", module=module, sequence="--help.toml", rehearse=True)["name"]
    until(lambda: bench.get("session", name=name)["launch"] is None)
    history = History.read(lab.folder / name)
    assert (history.setup.module.name, history.simulated) == (awkward, True)
    assert (lab.commands, lab.writes) == ([], [])
    assert (lab.folder / name).parent == lab.folder / "sessions"
    assert not witness.exists()


def test_the_network_is_searched_only_when_that_is_asked_for(empty, monkeypatch):
    monkeypatch.setattr(discovery, "serial_ports", list)
    monkeypatch.setattr(discovery, "visa_resources", lambda search_network: [search_network])
    assert empty.post("find_addresses")["resource"] == [False]
    assert empty.post("find_addresses", search_network=True)["resource"] == [True]


def test_a_second_start_leads_to_the_first_and_a_taken_port_is_named(empty, labsol, tmp_path):
    second = labsol("app", empty.folder, "--no-browser")
    assert (second.status, second.stdout.split()[1]) == (0, empty.link)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = labsol("app", tmp_path / "other", "--port", taken.getsockname()[1])
    assert (refused.status, "cannot listen" in refused.stderr) == (2, True)


def test_stop_calls_off_a_run_that_has_not_begun(bench, lab):
    name = bench.post("start", module="module.toml", sequence="sequence.toml")["name"]
    assert "going on" in bench.send("start", module="module.toml", sequence="sequence.toml").error
    assert "Stopping" in bench.post("stop")["message"]
    until(lambda: bench.get("session", name=name)["launch"] == "called off")
    assert lab.writes == []
