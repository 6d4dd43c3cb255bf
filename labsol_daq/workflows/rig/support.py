"""One file that shows a maintainer what a bench does. Nothing is sent anywhere."""

import io
import json
import platform
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any, cast

from labsol_daq.campaign.running.fault_trace import FAULT_TRACE, timed
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.report.saving import save
from labsol_daq.session.journal import (
    FILE_NAME,
    FREQUENT,
    Journal,
    is_session,
    read_records,
    session_folder,
)
from labsol_daq.session.records import Entry, Record
from labsol_daq.settings.calibration import calibration_path
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.version import __version__
from labsol_daq.workflows.rig.check import check
from labsol_drivers.export_folder import LARGEST_FILE
from labsol_drivers.folder_listing import FolderListing
from labsol_drivers.trace_file import HEADING, as_text
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

LEFT_OUT = "[left out]"
# An instrument's own address stays. Any other URL may be a notification's, or carry a token.
SECRETS = (
    re.compile(
        r"(?<![\w+.-])(?!(?:tcp|socket|rfc2217|ASRL\w*)://)[a-z][\w+.-]*://[^\s\"'`]+", re.I
    ),
    re.compile(r"(?<![\w.+-])[\w.+-]+@[\w-]+(?:\.[\w-]+)+"),
)
SECRET_KEY = re.compile(
    r"""((?:token|password|passwd|secret|api[_-]?key|senha)\w{0,30}["']?[ \t]*[=:][ \t]*)"""
    r"""("[^"\n]*"|'[^'\n]*'|[^\s,}]+)""",
    re.IGNORECASE,
)
NOT_CURVES = (".toml", ".zip", ".trace", ".sqlite", ".cmd", ".bat", ".sh", ".command", ".desktop")
NOTHING_SENT = Words(
    "Tokens, e-mail addresses and notification addresses are left out. Nothing has been sent: look "
    "through the file, and pass it on yourself."
)


@dataclass(frozen=True)
class PackedFile:
    name: str
    what: str
    content: bytes


@dataclass(frozen=True)
class SupportBundle:
    files: list[PackedFile]
    missing: list[str]  # what could not be packed, and why

    def zipped(self) -> bytes:
        listing = [*(f"{file.name}: {file.what}" for file in self.files), *self.missing]
        with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("contents.txt", _public("\n".join(listing) + "\n"))
            for file in self.files:
                archive.writestr(file.name, file.content)
        return buffer.getvalue()


def support(
    rig: str | Path, out: str | Path, *, session: str | Path | None = None, overwrite: bool = False
) -> tuple[Path, SupportBundle]:
    """Write the bundle as a ZIP file, and give where it went."""
    out = Path(out)
    if out.suffix.lower() != ".zip":
        raise InputError(Words("{file}: --out must end in .zip.", file=out))
    if out.exists() and not overwrite:
        raise InputError(
            Words("{file}: exists already. Choose another --out, or give --overwrite.", file=out)
        )
    bundle = gather(Path(rig), None if session is None else Path(session))
    with suppress(OSError):  # saving names the cause
        out.parent.mkdir(parents=True, exist_ok=True)
    return save(out, bundle.zipped()), bundle


def gather(
    rig: Path, session: Path | None = None, admit: Callable[[Path], Path] = lambda file: file
) -> SupportBundle:
    """A rig file that is not valid, or a rig that is in use, is packed with what is wrong.

    `admit` may refuse a settings file.
    """
    rig_file = SettingsFile.read(rig)
    if session is not None and not is_session(session):
        raise InputError(Words("{folder}: is not a session.", folder=session))
    parts = [_versions(), _settings(rig_file, admit), _traced_check(rig), _newest_export(rig_file)]
    if session is not None:
        parts.append(_session(session_folder(session)))
    bundle = SupportBundle([], [])
    for part in parts:
        try:
            for file in part:
                bundle.files.append(file)
        except (LabsolError, OSError) as error:
            bundle.missing.append(Words("Not packed: {why}", why=error))
    return bundle


def _public(text: str) -> str:
    for secret in SECRETS:
        text = secret.sub(LEFT_OUT, text)
    return SECRET_KEY.sub(rf'\1"{LEFT_OUT}"', text)


def _text(name: str, what: str, text: str) -> PackedFile:
    return PackedFile(name, what, _public(text).encode(errors="replace"))


def _versions() -> Iterator[PackedFile]:
    lines = [
        f"labsol-daq {__version__}",
        f"Python {platform.python_version()}",
        platform.platform(),
    ]
    needed = []
    with suppress(metadata.PackageNotFoundError):
        needed = metadata.requires("labsol-daq") or []
    for name in sorted({re.split(r"[^\w.-]", requirement)[0] for requirement in needed}):
        with suppress(metadata.PackageNotFoundError):
            lines += [f"{name} {metadata.version(name)}"] * (name != "labsol-daq")
    what = Words("the versions of labsol, Python, the system and the libraries")
    yield _text("versions.txt", what, "\n".join(lines) + "\n")


def _settings(rig: SettingsFile, admit: Callable[[Path], Path]) -> Iterator[PackedFile]:
    path = Path(rig.name)
    yield _text(f"settings/{path.name}", Words("the rig file"), rig.text)
    beside = [
        calibration_path(path),
        path.with_name("module.toml"),
        path.with_name("sequence.toml"),
    ]
    with suppress(InputError):  # the check says why
        beside += filter(None, [parse_rig(rig).tracer.layout_file])
    for name, file in {file.name: file for file in beside if file.is_file()}.items():
        if name != path.name:
            text = SettingsFile.read(admit(file)).text
            yield _text(f"settings/{name}", Words("a settings file"), text)


def _traced_check(rig: Path) -> Iterator[PackedFile]:
    wiring = Wiring(keeps=None)
    try:
        found = check(rig, wiring=wiring).to_json()
    except LabsolError as error:
        found = {"ok": False, "error": str(error)}
    except Exception as error:  # that is what a maintainer wants to see
        found = {"ok": False, "error": repr(error)}
    what: str = Words("what `labsol check` finds: it passes")
    if not found["ok"]:
        what = Words("what `labsol check` finds: it fails")
    if "error" in found:
        what = Words("why `labsol check` could not be made: {why}", why=found["error"])
    yield _text("check.json", what, json.dumps(found, indent=2, ensure_ascii=False) + "\n")
    trace = f"{HEADING}\n{as_text(timed(wiring.last_exchanges(), wiring.clock))}"
    yield _text("check.trace", Words("that check's exchanges with the instruments"), trace)


def _newest_export(rig: SettingsFile) -> Iterator[PackedFile]:
    try:
        tracer = parse_rig(rig).tracer
    except InputError:  # the check says why
        return
    if not tracer.by_file:
        return
    folder = Path(str(tracer.address()))
    files = FolderListing(folder, getattr(tracer, "pattern", "*")).files(0.0)
    curves = [
        name
        for name, (size, _) in files.items()
        if size <= LARGEST_FILE and not name.lower().endswith(NOT_CURVES)
    ]
    if not curves:
        raise LabsolError(Words("{folder} holds no export file.", folder=folder))
    newest = folder / max(curves, key=lambda name: files[name][1])
    what = Words("the flasher's newest file, unchanged")
    yield PackedFile(f"export/{newest.name}", what, newest.read_bytes())


def _session(folder: Path) -> Iterator[PackedFile]:
    """The journal is written anew, so that a running one is whole and no secret is copied."""
    records = iter(read_records(folder))
    with tempfile.TemporaryDirectory(prefix="labsol-support-") as scratch:
        copy = Path(scratch) / "session"
        with closing(Journal.create(copy, _cleaned(next(records)))) as journal:
            journal.waits_for_the_disk = False
            for record in records:
                journal.append(_cleaned(record))
        what = Words("the session, with its readings, its curves and the names in its settings")
        yield PackedFile(f"session/{FILE_NAME}", what, (copy / FILE_NAME).read_bytes())
    if (trace := folder / FAULT_TRACE).is_file():
        what = Words("the last exchanges before each of its faults")
        yield _text(f"session/{FAULT_TRACE}", what, trace.read_text("utf-8", "replace"))


def _cleaned(record: Entry) -> Record:
    data = record.data if record.kind in FREQUENT else _without_secrets(record.data)
    return replace(cast(Record, record), data=data)


def _without_secrets(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_secrets(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_without_secrets, value))
    return _public(value) if isinstance(value, str) else value
