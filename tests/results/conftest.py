import pytest

from labsol_daq.report import page
from labsol_daq.workflows.dry_run import dry_run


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
