"""What a reader sees of report.html."""

import base64
import html
import re
from xml.etree import ElementTree

from labsol_daq.report.page import render_report
from labsol_daq.workflows.results.analyze import analyze


def part(page, name):
    return re.search(f'<article id="{name}".*?</article>', page, re.DOTALL)[0]


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def signed(modules, lang=None, **options):
    """The text of the test report."""
    return text_of(part(render_report(analyze(modules, **options), None, lang), "test-report"))


def figures(page):
    """The title and the text of each figure. Parsing shows that it is well-formed."""
    return [
        (title, " ".join(ElementTree.fromstring(base64.b64decode(source)).itertext()))
        for title, source in re.findall(r'<img alt="(.*?)" src="data:.*?,(.*?)"', page)
    ]
