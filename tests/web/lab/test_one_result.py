"""The terminal, the JSON, the page, the report, results.csv and the workbook quote one table."""

import io
import re
import shutil

import numpy as np
import pandas as pd
import pytest

from tests.report.pages import part, text_of

PAIRED = ["irradiance", "alpha", "beta", "gamma"]
COLUMNS = ["irradiance", *(n + u for n in PAIRED[1:] for u in ("", "_u95"))]
PRINTED = 0.501e-4  # half of the last decimal


def printed(text):
    """The rows of a table as a person reads it: a level, its counts, and three intervals."""
    pair = r" +([-+]\d\.\d{4}) ± (\d\.\d{4})"
    rows = re.findall(rf"\b(\d+00) +[\d–][\d.*– ]*?{pair * 3}", text.replace("−", "-"))
    return np.array(rows, dtype=float)


def tabled(table):
    return table.rename(columns=lambda heading: heading.split()[0])[COLUMNS].to_numpy(float)


@pytest.mark.parametrize("method", ["lines", "surface"])
def test_every_output_quotes_the_same_table(labsol, empty, session, tmp_path, monkeypatch, method):
    monkeypatch.setattr("labsol_daq.report.page._study", lambda *subjects: "")  # the slow part
    folder, chosen = shutil.copytree(session, empty.folder / "one"), ("--method", method)
    empty.post("choose_method", method=method)
    tables = []
    for excluding in (False, True):
        if excluding:  # on the page, which writes the session's own files again
            empty.post("exclude", name="one", flash=1, reason="shadow")
        out = tmp_path / f"out-{excluding}"
        terminal = labsol("analyze", folder, *chosen, "--out", out, "--no-figures").stdout
        (module,) = labsol("analyze", folder, *chosen, "--json").json["modules"]
        quoted = pd.DataFrame(module["quoted"])[COLUMNS].to_numpy(float)[::-1]
        own = module["levels"] if method == "lines" else module["surface"]["levels"]
        assert (module["shown"], own[-1]["p_mp"]["relative"]) == (method, quoted[0, 5])

        labsol("export", folder, *chosen, "--out", out / "all.xlsx")
        page = empty.get("results", name="one")
        exact = {
            "results.csv": tabled(pd.read_csv((folder if excluding else out) / "results.csv")),
            "workbook": tabled(pd.read_excel(out / "all.xlsx", sheet_name=0)),
            "page": [np.hstack([row[key] for key in PAIRED]) for row in page["levels"][::-1]],
        }
        reports = {"report": (out / "report.html").read_text("utf-8")}
        if excluding:
            book = empty.look("export", names="one", form="xlsx").content
            exact["the page's workbook"] = tabled(pd.read_excel(io.BytesIO(book), sheet_name=0))
            file = empty.post("issue", names=["one"], number="1", by="Ana")["file"]
            reports["issued"] = empty.look("issued_report", file=file).content.decode()
        for name, found in exact.items():
            np.testing.assert_allclose(found, quoted, rtol=1e-8, err_msg=name)
        texts = {name: text_of(part(html, "test-report")) for name, html in reports.items()}
        for name, text in (texts | {"terminal": terminal}).items():
            np.testing.assert_allclose(printed(text), quoted, atol=PRINTED, err_msg=name)
        history = empty.get("coefficients", name="one")
        assert history["gamma"] == page["headline"]["gamma"] == list(quoted[0, 5:])
        tables.append(quoted)
    assert len(tables[0]) == (3 if method == "lines" else 9)
    assert abs(tables[0] - tables[1]).max() > 2 * PRINTED
