import base64
import io
import shutil
import sys
import zipfile
from datetime import date
from urllib.parse import unquote

import pytest

from labsol_daq.settings.lab import Laboratory
from labsol_daq.web.lab.screens import reports

SVG = b'<svg xmlns="http://www.w3.org/2000/svg"/>'


def send_logo(visitor, file, content=SVG, **headers):
    headers["Content_Type"] = "application/octet-stream"
    return visitor.ask("PUT", "/logo", {"file": file}, content, **headers)


def test_the_lab_file_is_filled_in_and_keeps_its_comments(empty):
    sensors = ["Pt100", "sensors", "", "C-1", "2026-03-01", "", True]
    values = {"name": "Laboratório", "address": "Rua 1\nPorto Alegre", "equipment": [sensors]}
    empty.post("save_lab_details", values=values)
    assert send_logo(empty, "../nosso logo.SVG").status == 200
    empty.post("save_lab_details", values={"signatories": [["A. Silva", ""]], "operator": "B"})
    lab = Laboratory.read(empty.folder / "lab.toml")
    assert (lab.details.address, lab.details.operator) == (values["address"], "B")
    assert lab.details.equipment[0].calibrated == date(2026, 3, 1)
    assert (lab.details.logo, empty.get("lab_details")["logo"]) == ("logo.svg", lab.logo)
    assert "# One table for each person" in (empty.folder / "lab.toml").read_text("utf-8")
    empty.post("remove_logo")
    assert empty.get("lab_details")["logo"] == ""


def test_a_logo_is_a_small_image_inside_the_folder(empty, tmp_path):
    assert send_logo(empty, "logo.svg").status == 200
    assert send_logo(empty, "logo.py").error == send_logo(empty, "a.png", b"no image").error
    assert send_logo(empty, "a.png", None, Content_Length="2000000").status == 413
    assert empty.send("save_lab_details", values={"logo": "../secret.svg"}).error
    assert [path.name for path in empty.folder.glob("logo*")] == ["logo.svg"]
    assert base64.b64decode(empty.get("lab_details")["logo"].partition(",")[2]) == SVG

    (tmp_path / "secret.svg").write_bytes(SVG)
    names = ["../secret.svg", (tmp_path / "secret.svg").as_posix()]
    if sys.platform != "win32":
        (empty.folder / "linked.svg").symlink_to(tmp_path / "secret.svg")
        names.append("linked.svg")
    for name in names:
        (empty.folder / "lab.toml").write_text(f"logo = '{name}'")
        shown = empty.get("lab_details")
        assert (shown["logo"], "outside" in shown["problem"]) == ("", True)


@pytest.fixture
def reported(empty, finished, monkeypatch):
    """Gives what a report would be made of."""

    def render(analysis, lang):
        module = analysis.modules[0].measurements
        return f"{lang.code} {module.lab and module.lab.details.name} {module.particulars.customer}"

    monkeypatch.setattr(reports, "render_report", render)
    shutil.copytree(finished.session, empty.folder / "one")
    return lambda **query: empty.look("report", names="one", **query).content.decode()


def test_a_report_has_the_pages_language_and_the_details_that_were_given(empty, reported):
    empty.post("save_lab_details", values={"name": "Today's"})
    assert reported(lang="pt") == "pt None "
    details = {"customer": "Usina", "todays_lab": True}
    empty.post("save_report_details", names=["one"], details=details)
    assert reported() == "en Today's Usina"
    assert empty.look("export", names="one", form="html").content == b"en Today's Usina"


def test_each_module_gets_a_pan_file_and_its_warnings_are_passed_on(empty, session):
    for name in ("one", "two"):
        shutil.copytree(session, empty.folder / name)
    single = empty.look("export", names="one", form="pan")
    assert single.headers["Content-Disposition"].endswith("one.PAN")
    assert b"PVObject_=pvModule" in single.content
    assert "no size" in unquote(single.headers["Labsol-Warnings"])
    both = empty.look("export", names=["one", "two"], form="pan").content
    assert len(zipfile.ZipFile(io.BytesIO(both)).namelist()) == 2
