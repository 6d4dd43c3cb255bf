import re
import shlex
import shutil
import sqlite3
import tomllib
from contextlib import closing

import pytest
import typer

from labsol_daq.cli.app import application
from labsol_daq.readers.layout import Layout
from labsol_daq.session.history import History
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.sim.profile import parse_profile
from labsol_daq.workflows.measure.serve import served_rig
from labsol_drivers.scpi_flasher import EXAMPLE_COMMANDS, FlasherCommands
from tests.conftest import ROOT
from tests.manual.pages import PAGES, commands, examples

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A working folder with the files that the examples name."""
    shutil.copytree(ROOT / "tests/data/session-format-1", tmp_path / "session")
    shutil.copy(ROOT / "tests/data/layouts/plain.csv", tmp_path / "flash_1.csv")
    for folder in ("examples", "tests/data/layouts/archive"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_every_link_leads_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[2:] if f"(docs/{page.name})" not in readme] == []


def test_ci_runs_the_readmes_test_command():
    _, testing = examples("README.md", "sh")[0].splitlines()
    assert testing in (ROOT / ".ci" / "run").read_text("utf-8")


@pytest.mark.parametrize("line", sorted({line for page in PAGES for line in commands(page)}))
def test_every_command_on_show_is_understood(line):
    command, words = typer.main.get_command(application()), shlex.split(line, comments=True)[1:]
    while hasattr(command, "commands"):
        command = command.commands[words.pop(0)]
    assert command.make_context("labsol", words).params


def test_the_readmes_tour_works(desk, labsol):
    """tests/bench runs and kills a campaign in real time; here a dry-run stands in for it."""
    _app, takyi, archive, init, serve, check, run, *afterwards, _console = (
        shlex.split(line)[1:] for line in commands("README.md")
    )
    assert "-0.5067" in labsol(*takyi).stdout
    assert labsol(*archive).status == labsol(*init).status == 0
    with served_rig(profile="quick", module=serve[-3], seed=0, port=0, out=desk / serve[-1]):
        assert labsol(*check).status == 0
    assert labsol("dry-run", *run[1:-1]).status == 0
    assert [labsol(*words).status for words in afterwards] == [0, 0]


@pytest.mark.parametrize("code", examples("docs/python.md", "python")[:-1])
def test_the_python_examples_run(desk, code, capsys):
    exec(code, {})
    assert re.search(r"\d\.\d", capsys.readouterr().out)


def test_a_driver_works_alone_as_shown(capsys):
    with served_rig(profile="quick", module="A", seed=0, port=0, out=None) as rig:
        resource = parse_rig(SettingsFile("rig.toml", rig)).scanner.resource
        exec(re.sub("TCPIP0.*SOCKET", resource, examples("docs/python.md", "python")[-1]), {})
    assert re.search(r"34980A.*1002: 2\d\.", capsys.readouterr().out)


def test_pvlib_takes_the_exported_parameters_as_shown(desk, labsol, capsys):
    assert (
        labsol("export", "tests/data/layouts/archive", "--cells", 60, "--out", "export").status == 0
    )
    exec(examples("docs/models.md", "python")[0], {})
    adr, pvsyst = map(float, capsys.readouterr().out.split())
    assert adr == pytest.approx(pvsyst, rel=0.02)


def test_the_settings_on_show_are_valid():
    def file(page):
        return SettingsFile(page, examples(f"docs/{page}.md", "toml")[0])

    assert file("importing").parse(Layout).first_row == 12
    assert parse_profile(file("simulation")).faults[0].kind == "silence"
    (flasher,) = [text for text in examples("docs/instruments.md", "toml") if "FLASH:" in text]
    assert FlasherCommands(**tomllib.loads(flasher)["tracer"]["commands"]) == EXAMPLE_COMMANDS


@pytest.mark.skipif(sqlite3.sqlite_version_info < (3, 38), reason="`->>` needs SQLite 3.38")
def test_the_query_on_show_reads_a_sensor(desk):
    with closing(sqlite3.connect("session/journal.sqlite")) as journal:
        rows = journal.execute(examples("docs/session-format.md", "sql")[0]).fetchall()
    assert rows == [
        (scan.elapsed, scan.temperatures[1005]) for scan in History.read("session").scans
    ]
