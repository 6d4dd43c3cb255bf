"""A remedy has two forms: an option at the command line, and a control on a page."""

import os
import re
from pathlib import Path

from labsol_drivers.words import Words, joined


def remedy(command: str, page: str = "") -> str:
    """The text is that of `command`. A page says `page` in its place, or nothing."""
    return Words("{at_the_prompt}", at_the_prompt=command, on_a_page=page)


def on_a_page(text: str, folder: Path | None = None) -> str:
    """With each remedy in the page's form, and with files named from `folder` down."""
    if not isinstance(text, Words):
        return text.replace(f"{folder}{os.sep}", "") if folder else text
    if "on_a_page" in text.facts:
        return on_a_page(text.facts["on_a_page"], folder)
    facts = {k: on_a_page(v, folder) if isinstance(v, str) else v for k, v in text.facts.items()}
    same = all(facts[key] is fact for key, fact in text.facts.items())
    if not same and (parts := re.match(r"\{part0\}(\s)\{part1\}", text.template)):
        return joined(parts[1], facts.values())  # with no gap where a remedy was
    return text if same else type(text)(text.template, **facts)
