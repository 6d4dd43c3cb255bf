import base64
import re
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from labsol_daq.analysis.coefficients.exclusions import Exclusion
from labsol_daq.language.speech import language
from labsol_daq.measurements import point_table
from labsol_daq.report import page
from labsol_daq.report.figures import measurement_charts
from labsol_daq.report.page import render_report
from labsol_daq.settings.lab import Equipment, Lab, Laboratory, Signatory
from labsol_daq.settings.module import Particulars
from labsol_daq.workflows.results.analyze import analyze
from labsol_daq.workflows.results.load import load
from tests.analysis.made_up import analyzed, matrix, module
from tests.conftest import ROOT
from tests.report.pages import figures, part, text_of

HOSTILE = '_$\\x$"</style><b id="x">{太陽}'
LOGO = b"""<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="top.ran=1">
<script>top.ran=1</script><image href="http://127.0.0.1:9/logo.png"/></svg>"""


@pytest.fixture(scope="module")
def report(session):
    lab = Lab(
        **dict.fromkeys(("name", "address", "statement"), HOSTILE),
        equipment=[Equipment(name=HOSTILE, serial=HOSTILE, certificate=HOSTILE)],
        signatories=[Signatory(name=HOSTILE, function=HOSTILE)],
    )
    stopped = replace(
        load(session)[0],
        name=HOSTILE,
        unfinished="Stopped by the operator.",
        lab=Laboratory(lab, f"data:image/svg+xml;base64,{base64.b64encode(LOGO).decode()}"),
        particulars=Particulars(**{k: HOSTILE for k, default in Particulars() if default == ""}),
        notes=(HOSTILE,),
    )
    return render_report(analyze([stopped], exclusions=[Exclusion(2, "<i>shadow</i>")]))


def test_the_test_report_has_every_section_in_order_and_the_study_its_contents(report):
    assert re.findall("<h2>(.*?)</h2>", part(report, "test-report")) == [
        *("Results", "Power and linearity", "Method", "Equipment"),
        *("Uncertainty budget at 1000 W/m²", "Measured points", "Deviations and exclusions"),
        "Approval",
    ]
    study = part(report, "study")
    listed = re.findall('<li><a href="#(.*?)">(.*?)</a>', study)
    assert listed == re.findall(r'<section id="(.*?)"[^>]*>\s*<h2>\d+\. (.*?)</h2>', study)
    assert "Diode parameters" in dict(listed).values()
    assert "could not be shown" not in study


def test_the_study_names_each_equations_paper_and_explains_its_two_band_gaps(report):
    study = part(report, "study")
    sources = re.findall(r"([\w.-]+), Eqs?\. \d", text_of(study))
    assert len(sources) == len(re.findall(r"Eqs?\. \d", text_of(study))) > 12
    assert set(sources) == {"al.", "Al-Khazzar"}
    assert re.search(r"Two values of silicon's band gap.*1\.206.*1\.121", text_of(study))
    assert re.search(r"The ideality factor is 1\.\d\d by least squares, ", text_of(study))
    assert "<td>–" not in study


def test_every_figure_of_simulated_data_says_so(report):
    drawn = [text for title, text in figures(report) if title != "Logo"]
    assert len(drawn) >= 20
    assert all("SIMULATED" in text for text in drawn)


def test_in_a_browser_the_result_is_on_the_first_screen_and_users_text_is_inert(report, browser):
    requests = []
    with closing(browser.new_page(viewport={"width": 1280, "height": 720})) as tab:
        tab.on("request", lambda request: requests.append(request.url))
        tab.set_content(report)
        boxes = [part.bounding_box() for part in tab.locator(".card, .marks p").all()]
        assert [box["y"] + box["height"] < 720 for box in boxes] == [True] * 6
        assert re.match("DRAFT.*SIMULATED.*UNFINISHED", tab.inner_text(".marks"), re.DOTALL)
        assert (tab.inner_text("h1"), tab.locator("#x, svg, script").count()) == (HOSTILE, 0)
        assert tab.inner_text("#test-report").count(HOSTILE) == 20
        assert tab.get_by_text("<i>shadow</i>").count() == 1
        assert tab.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert tab.evaluate("window.ran") is None
        tab.set_viewport_size({"width": 400, "height": 800})
        assert tab.evaluate("document.documentElement.scrollWidth") <= 400
    assert [url for url in requests if not url.startswith("data:")] == []


def test_either_part_prints_alone(report, browser):
    with closing(browser.new_page()) as tab:
        tab.set_content(report)
        pages = {}
        for choice in ("both", "only-test-report", "only-study"):
            tab.click(f"label[for={choice}]")
            pages[choice] = len(re.findall(rb"/Type /Page\b", tab.pdf(prefer_css_page_size=True)))
    assert pages["only-test-report"] in (3, 4)
    assert pages["only-test-report"] < pages["both"] > pages["only-study"] > 4


def test_many_modules_are_compared_and_each_keeps_its_sheet(monkeypatch):
    monkeypatch.setattr(page, "MOST_ILLUSTRATED", 2)
    brighter = matrix().assign(p_mp=lambda rows: rows.p_mp * 280 / 270)
    modules = [module(name=HOSTILE), module(brighter), module(point_table([]), "empty")]
    html = render_report(analyze(modules))
    drawn = dict(figures(html))
    assert HOSTILE[:13] in drawn["Pmp at STC"]
    assert "0.1000 ln G*" in drawn["Relative β, normalised"]
    text = text_of(part(html, "test-report"))
    assert "Mean +0.0500 −0.3000 −0.4000 275.0 Standard deviation 0.0000 0.0000 0.0000 7.1" in text
    assert (text.count("Power matrix"), text.count("Sample 3 of 3")) == (2, 1)
    assert "SIMULATED" not in html + "".join(drawn.values())


def test_a_coefficient_near_zero_is_not_normalised():
    flat = matrix(noise=3e-4)
    flat["i_sc"] /= 1 + 0.00049 * (flat.temperature - 25)
    study = text_of(part(render_report(analyze([module(flat), module(flat)])), "study"))
    assert ("α over its value" in study, "β over its value" in study) == (False, True)


def test_an_unphysical_fit_is_named_and_not_printed():
    """The four-parameter method gives Takyi and Nyarko's module a negative Rs."""
    html = render_report(analyze(load(ROOT / "examples/takyi_raw.csv", cells=36)))
    assert "Four-parameter method: the fit is not physical" in text_of(html)
    assert re.findall('<td class="text">(Four|Five)-parameter', html) == ["Five"]
    assert "<td>–" not in html


@pytest.mark.parametrize("points", [point_table([]), matrix(temperatures=[25])])
def test_a_campaign_stopped_early_still_gets_a_report(points):
    html = render_report(analyze([module(points, unfinished="Stopped.")]))
    assert html.count('<p class="value"><span>undetermined') == 3
    assert ("UNFINISHED" in html, "could not be shown" in html) == (True, False)


def test_the_report_names_its_source_but_not_the_folder():
    points = matrix(temperatures=[25]).assign(source="C:\\Users\\ana\\matrix.csv")
    assert "<dd>matrix.csv</dd>" in render_report(analyze([module(points)]))


def test_a_days_log_is_thinned_without_losing_a_spike():
    log = pd.DataFrame(25.0, index=np.arange(0, 86400.0, 2), columns=["1", "2"])
    log.iloc[12345] = 90
    mean = next(measurement_charts.temperature_history(analyzed(temperature_log=log))).series[0]
    assert (len(mean.y) < 2000, mean.y.max()) == (True, 90)


def test_a_test_at_one_irradiance_shows_its_lines_in_the_test_report():
    html = render_report(analyze(ROOT / "examples/takyi_raw.csv"), lang=language("pt"))
    drawn = dict(figures(part(html, "test-report")))
    assert list(drawn) == [f"{name} em 890 W/m²" for name in ("Isc", "Voc", "Pmp")]
    assert "−0,09891 V/K" in drawn["Voc em 890 W/m²"]
    assert "+0,0037 ± 0,0023 A/K" in text_of(html)
