"""The part that a lab signs: what it says of the lab, and what it must not say to a customer."""

import re
import shutil
from dataclasses import replace

import pytest

from labsol_daq.errors import InputError
from labsol_daq.language.catalogue import sentences
from labsol_daq.language.speech import Language, language
from labsol_daq.report.page import render_report
from labsol_daq.report.voice import Voice
from labsol_daq.session.history import History
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.lab import Lab
from labsol_daq.settings.uncertainty import UncertaintySettings
from labsol_daq.version import __version__
from labsol_daq.workflows.measure.dry_run import dry_run
from labsol_daq.workflows.measure.run import resume
from labsol_daq.workflows.results.analyze import analyze
from labsol_daq.workflows.results.export import export
from labsol_daq.workflows.results.load import load
from labsol_daq.workflows.rig.init import init
from tests.analysis.made_up import matrix, module
from tests.conftest import ROOT
from tests.report.pages import figures, part, signed, text_of

LAB = """
name = "Solar Lab"
logo = "logo.png"
operator = "the lab's usual operator"
report_number = 7
[[equipment]]
name = "Pt100 set"
role = "sensors"
calibrated = 2024-01-10
due = 2025-01-10
applied = true
[[equipment]]
name = "Reference cell"
certificate = "C-9"
applied = true
[[signatories]]
name = "First Signatory"
"""
MODULE = """
name = "M7"
cells_in_series = 60
manufacturer = "Maker"
model = "Type 1,5"
serial = 123
customer = "Buyer\\nSecond line"
"""


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    """A session that was run beside a lab file. That file and its logo are gone since."""
    folder = tmp_path_factory.mktemp("bench")
    shutil.copy(ROOT / "sim_profiles/rigs/chamber.toml", folder / "rig.toml")
    shutil.copy(ROOT / "docs/images/console-phone.png", folder / "logo.png")
    (folder / "lab.toml").write_text(LAB)
    (folder / "module.toml").write_text(MODULE)
    files = {role: folder / f"{role}.toml" for role in ("rig", "module")}
    dry_run("quick", **files, out=folder / "session", report=False)
    for name in ("lab.toml", "logo.png"):
        (folder / name).unlink()
    return folder


def test_a_session_keeps_the_lab_file_and_its_logo(bench):
    page = render_report(analyze(bench / "session"))
    assert '<img class="logo" alt="Logo" src="data:image/png;base64,iVBOR' in page
    text = text_of(part(page, "test-report"))
    for said in (
        "Solar Lab Test report 7",
        "Manufacturer Maker Model Type 1,5 Serial number 123",
        "Customer Buyer Second line",
        "Operator the lab's usual operator",
        "Pt100 set 2024-01-10 2025-01-10 no",  # the session applied none, whatever the file says
        "Reference cell C-9 yes",
        "First Signatory Date and signature",
    ):
        assert said in text


def test_options_come_before_the_module_file_and_that_before_the_lab_file(bench, tmp_path):
    (tmp_path / "lab.toml").write_text('name = "Other"\ncustomer = "Usual"\nlogo = "gone.png"')
    options = {"lab": tmp_path / "lab.toml", "operator": "Given"}
    text = signed(bench / "session", **options)
    assert re.match("Other Test report Draft.*Customer Buyer.*Operator Given", text)
    assert "gone.png" not in text
    assert (
        "gone.png cannot be read" in analyze(bench / "session", **options).modules[0].warnings[-1]
    )


def test_the_sample_survives_an_export_and_can_be_added_to_an_old_session(bench, tmp_path):
    modules = load(bench / "session")
    export(modules, tmp_path / "export", decimal_comma=True)
    kept = load(tmp_path / "export")[0].particulars
    assert (kept.model, kept.serial, kept.customer.split()) == (
        "Type 1,5",
        "123",
        ["Buyer", "Second", "line"],
    )
    (old,) = load(ROOT / "tests/data/session-format-1", module=bench / "module.toml")
    assert (old.particulars.serial, old.name != "M7") == ("123", True)
    both = load(
        [ROOT / f"tests/data/{name}" for name in ("session-format-1", "session-rules-1/killed")],
        module=bench / "module.toml",
    )
    assert [one.particulars.serial for one in both] == ["", ""]
    assert "is not applied" in both[0].warnings[-1]


def test_a_lab_file_that_first_appears_on_a_resume_is_no_change_of_settings(tmp_path, no_figures):
    killed = shutil.copytree(ROOT / "tests/data/session-rules-1/killed", tmp_path / "killed")
    (tmp_path / "rig.toml").write_text(History.read(killed).setup.files["rig"].text)
    (tmp_path / "lab.toml").write_text('name = "Solar Lab"')
    (found,) = resume(killed, rig=tmp_path / "rig.toml").analysis.modules
    assert found.measurements.lab.details.name == "Solar Lab"
    assert not [warning for warning in found.warnings if "settings were changed" in warning]


def test_what_is_not_filled_in_is_left_out_but_there_is_a_place_to_sign():
    text = signed([module()])
    assert not re.search("Customer|Operator|Serial|Equipment|Date of test", text)
    assert "Name and function Date and signature" in text


def test_the_templates_keys_are_valid_and_init_keeps_a_lab_file(tmp_path):
    template = SettingsFile.read(init(tmp_path / "new")[-1])
    assert template.parse(Lab) == Lab()
    keys = re.findall(r"^# (\[\[.*|\w+ = .*|Street.*|Tele.*)", template.text, re.MULTILINE)
    assert len(SettingsFile("lab.toml", "\n".join(keys)).parse(Lab).equipment) == 2
    (tmp_path / "lab.toml").write_text("mine")
    assert (len(init(tmp_path)), (tmp_path / "lab.toml").read_text()) == (3, "mine")


@pytest.mark.parametrize(("day", "overdue"), [("2025-01-10", False), ("2025-01-11", True)])
def test_a_test_after_a_calibration_was_due_is_a_deviation(tmp_path, day, overdue):
    (tmp_path / "lab.toml").write_text(LAB)
    text = signed([module(matrix().assign(time=f"{day}T10:00:00"))], lab=tmp_path / "lab.toml")
    assert f"Date of test {day}" in text
    assert ("calibration of Pt100 set was due on 2025-01-10" in text) == overdue


def test_a_file_that_is_no_image_is_never_embedded(tmp_path):
    (tmp_path / "lab.toml").write_text('logo = "lab.toml"')
    (found,) = analyze([module()], lab=tmp_path / "lab.toml").modules
    assert (found.measurements.lab.logo, "is not a PNG" in found.warnings[-1]) == ("", True)


def test_the_budget_marks_what_is_assumed_and_not_what_the_lab_states():
    text = signed([module(uncertainty=UncertaintySettings(sensor_offset=0.03))])
    assert "offset 0.03 K · gain 0.2 % assumed" in text


def test_a_customer_is_told_the_findings_with_no_advice_and_no_folders(tmp_path):
    folder = shutil.copytree(ROOT / "examples", tmp_path / "private")
    (folder / "takyi_normalized.csv").write_text("no data here")
    modules = [replace(m, uncertainty=UncertaintySettings()) for m in load(folder)]
    assert re.search("private.*--cells", " ".join(analyze(modules).modules[0].warnings))
    page = text_of(render_report(analyze(modules)).partition("<body>")[2])
    assert "takyi_normalized.csv could not be used" in page
    assert "Voc is not corrected for irradiance" in page
    assert not re.search(r"private|--\w|`|rig file|\[uncertainty\]", page)


@pytest.mark.parametrize(
    ("kept_as_text", "printed"),
    [
        ("It was cut off. `labsol resume` carries it on.", "It was cut off."),
        ("Files come late. Set tracer.export_delay to 5.", "Files come late."),
        ("a.csv: is a log; it is used with --temperature-log.", "a.csv: is a log."),
        ("Isc [A] is 'x'; flash 3 -- the last.", "Isc [A] is 'x'; flash 3 -- the last."),
    ],
)
def test_advice_is_also_taken_out_of_an_older_journals_text(kept_as_text, printed):
    assert Voice(language("en")).finding(kept_as_text) == printed


def test_every_word_of_the_test_report_can_be_translated(session):
    """Into a language that writes every word as "x", and has decimal commas."""
    crossed = {s: re.sub(r"(\{.*?\})|[^\W\d]+|\.", lambda m: m[1] or "x", s) for s in sentences()}
    (measured,) = load(session)
    own = {"Scanner", "Chamber", "Tracer", "Module", "Simulation", "Recorded by"}
    provenance = {label: "x" if label in own else t for label, t in measured.provenance.items()}
    points = measured.points.assign(i_sc=measured.points.i_sc * (measured.points.flash % 3 + 9))
    modules = [
        replace(measured, provenance=provenance, points=points),
        *load(ROOT / "examples/takyi_raw.csv"),
    ]
    for chosen in (modules[:1], modules):
        text = signed(
            [replace(m, name="x", session="1", digest="1") for m in chosen],
            Language("xx", crossed, ","),
        )
        text = text.replace("takyi_raw.csv", "").replace(__version__, "")
        symbols = {"Isc", "Voc", "Imp", "Vmp", "Pmp", "STC", "NOCT", "LIC", "HTC", "LTC"}
        assert set(re.findall(r"[A-Za-z]{3,}", text)) - symbols <= {"xxx"}
        assert not re.search(r"\d\.\d", text)


def test_the_figures_follow_the_language_and_the_study_does_not(monkeypatch):
    monkeypatch.undo()
    lang = Language("xx", {"Irradiance (W/m²)": "Irradiância (W/m²)"}, ",")
    page = render_report(analyze([module(matrix(irradiances=[500, 1000]))]), None, lang)
    first, second = (figures(part(page, name))[1][1] for name in ("test-report", "study"))
    assert ("Irradiância" in first, "−0,3" in first, "," in second.replace(", ", "")) == (
        True,
        True,
        False,
    )


@pytest.mark.parametrize("day", ['"01/03/2026"', "2026", "86400"])
def test_a_day_that_could_be_misread_is_refused_with_the_form_to_use(tmp_path, day):
    (tmp_path / "lab.toml").write_text(f'[[equipment]]\nname = "Pt100"\ndue = {day}')
    with pytest.raises(InputError, match=r"equipment\.due: should be a day written as 2026-03-01"):
        analyze([module()], lab=tmp_path / "lab.toml")
