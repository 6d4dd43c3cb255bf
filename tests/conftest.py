import contextlib
import io
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from labsol_daq.cli.app import main
from labsol_daq.report import page
from labsol_daq.workflows.measure.dry_run import dry_run
from tests import chromium
from tests.bench.peers import Lab

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait for a program that runs in real time."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for the workers, which fill the cores
    return min(8, (os.cpu_count() or 1) + 1)


@pytest.fixture(scope="session")
def shared_data():
    """Other people's measurements, which are not part of this repository."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("needs the third-party measurements in ../shared/data")
    return folder


@pytest.fixture(scope="module")
def browser():
    if chromium.PATH is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs chromium on the PATH")
    with chromium.launched() as opened:
        yield opened


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path)
    yield lab
    lab.close()


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture(scope="session")
def labsol():
    """Run the command in this process."""

    def run(*arguments):
        stdout, stderr = io.StringIO(), io.StringIO()
        with (
            pytest.MonkeyPatch.context() as patch,
            contextlib.redirect_stdout(stdout),
            contextlib.redirect_stderr(stderr),
            pytest.raises(SystemExit) as stop,
        ):
            patch.setattr(sys, "argv", ["labsol", *map(str, arguments)])
            main()
        return Outcome(stop.value.code or 0, stdout.getvalue(), stderr.getvalue())

    return run


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(page, "render_report", lambda *subjects: "report")


@pytest.fixture(scope="session")
def short_sequence(tmp_path_factory):
    """The paper's span on the paper's chamber, with fewer points and scans."""
    path = tmp_path_factory.mktemp("sequence") / "short.toml"
    path.write_text(
        "temperatures = [25, 38, 52, 65]\nirradiances = [1000, 500, 200]\nscan_interval = 8\n"
    )
    return path


@pytest.fixture(scope="session")
def session(tmp_path_factory, short_sequence):
    return dry_run(short_sequence, out=tmp_path_factory.mktemp("run") / "A", report=False).session
