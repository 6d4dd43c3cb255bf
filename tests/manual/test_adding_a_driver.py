"""The example of docs/adding-a-driver.md, installed as a lab would install it."""

import socketserver
import sys
import threading
import tomllib

import pytest

from tests.manual.pages import examples

DRIVER, PROJECT, RIG = examples("docs/adding-a-driver.md", "python", "toml")


class Thermometer(socketserver.StreamRequestHandler):
    def handle(self):
        for line in self.rfile:
            command, _, probe = line.decode().strip().partition(" ")
            reply = f"2{probe}.5" if command == "TEMP?" else "ACME,T100,7,1"
            self.wfile.write(f"{reply}\n".encode())


@pytest.fixture
def package(tmp_path, monkeypatch):
    """What pip would write: the module, and its entry points beside it."""
    project, site = tomllib.loads(PROJECT)["project"], tmp_path / "site"
    about = site / "acme_thermometer-1.0.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {project['name']}\n")
    (about / "entry_points.txt").write_text(
        "".join(
            f"[{group}]\n{name} = {target}\n"
            for group, entries in project["entry-points"].items()
            for name, target in entries.items()
        )
    )
    (site / "acme_thermometer.py").write_text(DRIVER)
    monkeypatch.syspath_prepend(site)
    yield site
    sys.modules.pop("acme_thermometer", None)


@pytest.fixture
def rig(tmp_path):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Thermometer) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        (tmp_path / "rig.toml").write_text(RIG.replace("5025", str(server.server_address[1])))
        yield tmp_path / "rig.toml"
        server.shutdown()


def test_a_labs_own_instrument_is_read(package, rig, labsol):
    outcome = labsol("check", "--rig", rig)
    assert outcome.status == 0
    assert "ACME,T100" in outcome.stdout
    assert "4:  24.50 °C" in outcome.stdout


def test_its_sessions_replay_without_its_package(package, rig, labsol, tmp_path):
    rehearsed = labsol("dry-run", "quick", "--rig", rig, "--out", tmp_path / "session")
    assert rehearsed.status == 0
    assert "'acme-t100' is not run" in rehearsed.stdout
    sys.path.remove(str(package))
    assert labsol("replay", tmp_path / "session").status == 0
    assert "no driver is called 'acme-t100'" in labsol("check", "--rig", rig).stderr
