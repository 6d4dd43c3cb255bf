"""The README and the docs, and the examples in them."""

import re

from tests.conftest import ROOT

PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def examples(page, *languages):
    blocks = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S)
    return [code for language, code in blocks if not languages or language in languages]


def commands(page):
    lines = "".join(examples(page)).splitlines()
    return [line for line in lines if line.startswith("labsol ")]
