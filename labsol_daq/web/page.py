"""Builds a page of `static` as one document, and the JSON that it asks for, in a language.

The scripts are ES modules, which are linked here: a browser that fetched them itself would not
send the token that every request needs.
"""

import dataclasses
import json
import posixpath
import re
from base64 import b64encode
from functools import cache
from hashlib import sha256
from html import escape
from importlib.resources import files
from typing import Any

from pydantic_core import to_json

from labsol_daq.language.remedies import on_a_page
from labsol_daq.language.speech import Language, available

_SENTENCE = re.compile(r'(?<![\w$])_\(\s*("(?:[^"\\]|\\.)*")')  # the literal of a call of `_`
_IN_MARKUP = re.compile(r"\{\{ " + _SENTENCE.pattern + r"\) \}\}")
_STYLESHEET = re.compile(r'<link rel="stylesheet" href="(.+?)">')
_IMPORT = re.compile(r'^import (?:(\{[^}]*\}) from )?"(.+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export ((?:const|function|async function) (\w+))", re.MULTILINE)


@cache
def build_page(room: str, speech: Language) -> tuple[str, str]:
    """The HTML, and the content security policy that lets nothing else run, load or frame it."""
    html = _read(f"{room}/index.html")
    style = "".join(_read(f"{room}/{name}") for name in _STYLESHEET.findall(html))
    script = "const modules = {};\n" + _link(f"{room}/main.js", set())
    used = {json.loads(literal) for literal in _SENTENCE.findall(script)}
    language = {
        "available": available(),
        "decimal_mark": speech.decimal_mark,
        "sentences": {text: speech.gettext(text) for text in sorted(used & set(speech.sentences))},
    }
    html = _IN_MARKUP.sub(lambda call: escape(speech.gettext(json.loads(call[1]))), html)
    html = _STYLESHEET.sub("", html).replace("{{ lang }}", speech.code)
    html = html.replace("{{ language }}", escape(json.dumps(language, ensure_ascii=False)))
    html = html.replace("</head>", f"<style>{style}</style></head>")
    policy = (
        f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; "
        "connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    )
    return html.replace(' src="main.js">', f">{script}"), policy


def json_in(speech: Language, value: Any) -> bytes:
    """With all `Words` said in that language, and each remedy in its form for a page."""

    def said(value: Any) -> Any:
        if isinstance(value, str):  # a file's name may hold bytes that are no text
            return speech.say(on_a_page(value)).encode(errors="replace").decode()
        if isinstance(value, list | tuple) and not (value and isinstance(value[0], float)):
            return [said(item) for item in value]
        if dataclasses.is_dataclass(value):
            value = vars(value)
        return {k: said(v) for k, v in value.items()} if isinstance(value, dict) else value

    return to_json(said(value), inf_nan_mode="null")


def _link(path: str, linked: set[str]) -> str:
    """A module in a scope of its own, after those that it imports and `linked` lacks."""
    if path in linked:
        return ""
    linked.add(path)
    source, needed = _read(path), []

    def imported(statement: re.Match[str]) -> str:
        target = posixpath.normpath(f"{path}/../{statement[2]}")
        needed.append(_link(target, linked))
        return f'const {statement[1] or "{}"} = modules["{target}"];'

    body = _EXPORT.sub(r"\1", _IMPORT.sub(imported, source))
    exports = ", ".join(name for _, name in _EXPORT.findall(source))
    return f'{"".join(needed)}{{\n{body}modules["{path}"] = {{ {exports} }};\n}}\n'


def _read(path: str) -> str:
    return (files(__package__) / "static" / posixpath.normpath(path)).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"
