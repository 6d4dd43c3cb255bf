import shutil
from contextlib import closing

from tests.conftest import ROOT

TABLE = (ROOT / "examples/takyi_raw.csv").read_bytes()


def test_a_report_on_dropped_files_is_issued_listed_and_held_against_them(empty):
    name = empty.post("new_import", title="Takyi")["name"]
    assert empty.upload(name, "takyi.csv", TABLE).status == 200
    assert empty.get("results", name=name)["headline"]["scatter_only"] is True
    order = {"names": [name], "number": "7/26", "by": "Ana"}
    file = empty.post("issue", **order)["file"]
    first = empty.look("issued_report", file=file, save=True).content
    assert [one["holds"] for one in empty.get("results", name=name)["issued"]] == [True]

    empty.post("exclude", name=name, flash=2, reason="cloud", by="Rui")
    (stale,) = empty.get("results", name=name)["issued"]
    assert (stale["holds"], "has changed" in stale["state"]) == (False, True)
    assert "revision 2" in empty.send("issue", **order).error
    second = empty.post("issue", **order, reason="a cloud")["file"]
    assert b"excluded by Rui" in empty.look("issued_report", file=second).content
    listed = empty.get("history", search="7/26")["issued"]
    assert [(one["revision"], "replaces" in one["state"]) for one in listed] == [
        (2, False),
        (1, True),
    ]
    assert "are kept" in empty.send("remove_import", name=name).error
    assert (empty.folder / file).read_bytes() == first

    (empty.folder / file).chmod(0o644)
    (empty.folder / file).write_bytes(first.replace(b"Ana", b"Bia"))
    for other in (file, f"{name}/files/takyi.csv", f"{name}/issued/none.html"):
        assert "missing, or has been changed" in empty.look("issued_report", file=other).error


def test_in_a_browser_a_report_is_issued_found_in_history_and_printed(empty, session, browser):
    shutil.copytree(session, empty.folder / "sessions/one")
    with closing(browser.new_context()) as window:
        tab = window.new_page()
        tab.goto(f"{empty.link}#session/sessions%2Fone")
        tab.get_by_role("button", name="Issue the report").click()
        tab.get_by_label("Report number").fill("<b>18</b>")
        tab.get_by_label("Issued by").fill("Ana")
        tab.get_by_role("button", name="Issue", exact=True).click()
        tab.get_by_text("The data still matches it.").wait_for()
        tab.goto(f"{empty.link}#history")
        tab.get_by_text("Issued as <b>18</b>").wait_for()
        with window.expect_page() as opened:
            tab.get_by_role("link", name="<b>18</b>").click()
        report = opened.value
        assert "Test report <b>18</b>" in report.inner_text(".number")
        report.evaluate("window.print = () => { document.title = 'printed' }; null")
        report.get_by_role("button", name="Print").click()
        assert report.title() == "printed"
