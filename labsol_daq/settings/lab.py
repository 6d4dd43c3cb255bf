"""The lab file: what the test report says of the laboratory. Every key is optional."""

import base64
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field

from labsol_daq.errors import InputError
from labsol_daq.settings.files import LARGEST_FILE, Settings, SettingsFile
from labsol_drivers.words import Words, cause_of

FILE_NAME = "lab.toml"
ROLES = ("lab", "logo")  # among a session's files
_IMAGES = {
    "png": rb"\x89PNG\r\n\x1a\n",
    "jpeg": rb"\xff\xd8\xff",
    "gif": rb"GIF8[79]a",
    "webp": rb"RIFF....WEBP",
    "svg+xml": rb"(?:\xef\xbb\xbf)?\s*(?=<).{0,4000}?<svg[\s>]",
}
_DATA_URI = re.compile(r"data:image/(?:png|jpeg|gif|webp|svg\+xml);base64,[A-Za-z0-9+/=]+")


def _as_text(value: object) -> object:
    """A number or a date without its quotes means what it says."""
    return str(value) if isinstance(value, int | date) else value


def _as_day(value: object) -> object:
    """Only the year-first form is taken, since 01/03/2026 is another day in another country."""
    if value is None or type(value) is date:
        return value
    try:
        return date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(
            Words("should be a day written as 2026-03-01, but is {value}", value=value)
        ) from None


Day = Annotated[date | None, BeforeValidator(_as_day)]
Text = Annotated[str, BeforeValidator(_as_text), Field(max_length=200)]
Lines = Annotated[str, Field(max_length=2000)]
Role = Literal["sensors", "scanner", "chamber", "tracer"]


class Equipment(Settings):
    name: Text = Field(min_length=1, description="Instrument")
    role: Role | None = Field(None, description="Its part in the bench")
    serial: Text = Field("", description="Serial number")
    certificate: Text = Field("", description="Certificate")
    calibrated: Day = Field(None, description="Calibrated on")
    due: Day = Field(None, description="Next calibration due")
    applied: bool = Field(False, description="The certificate's correction is applied")


class Signatory(Settings):
    name: Text = Field("", description="Name")
    function: Text = Field("", description="Function")


class Lab(Settings):
    name: Text = Field("", description="Laboratory")
    address: Lines = Field("", description="Address and contact")
    logo: str = Field("", description="Logo: a PNG, JPEG or SVG file")
    report_number: Text = Field("", description="Report number")
    customer: Lines = Field("", description="Customer")
    operator: Text = Field("", description="Operator")
    statement: Lines = Field("", description="A statement to print above the signatures")
    equipment: list[Equipment] = Field(default_factory=list, description="Equipment")
    signatories: list[Signatory] = Field(default_factory=list, description="Signatories")


@dataclass(frozen=True)
class Laboratory:
    details: Lab
    logo: str = ""  # as a data URI
    problem: str = ""  # why the logo that the file names is missing

    @classmethod
    def read(cls, path: str | Path) -> Self:
        file = SettingsFile.read(path)
        details = file.parse(Lab)
        try:
            return cls(details, _read_logo(file, details).text if details.logo else "")
        except InputError as error:
            return cls(details, problem=str(error))

    @classmethod
    def stored(cls, files: Mapping[str, SettingsFile]) -> Self | None:
        """From a session's files. Nothing in them keeps it from opening, and no path is read."""
        try:
            details = files["lab"].parse(Lab)
        except (KeyError, InputError):
            return None
        if "logo" in files and _DATA_URI.fullmatch(files["logo"].text):
            return cls(details, files["logo"].text)
        problem = (
            f"The logo {details.logo} was no image of up to 1 MB, or was missing, when the session "
            "began. Give the lab file again with `labsol analyze --lab`."
        )
        return cls(details, problem=problem if details.logo else "")


def lab_files_beside(rig: SettingsFile) -> dict[str, SettingsFile]:
    """By role, to be stored with a session. A logo that cannot be read does not stop a run."""
    path = Path(rig.name).parent / FILE_NAME
    if not (Path(rig.name).is_file() and path.is_file()):
        return {}
    files = {"lab": SettingsFile.read(path)}
    if (details := files["lab"].parse(Lab)).logo:
        with suppress(InputError):
            files["logo"] = _read_logo(files["lab"], details)
    return files


def _read_logo(lab: SettingsFile, details: Lab) -> SettingsFile:
    path = Path(lab.name).parent / details.logo
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        cause = cause_of(error) if isinstance(error, OSError) else error
        raise InputError(
            Words(
                "{name}: logo: {path} cannot be read ({cause}).",
                name=lab.name,
                path=path,
                cause=cause,
            )
        ) from error
    if len(content) > LARGEST_FILE:
        raise InputError(
            Words(
                "{name}: logo: {path} is over 1 MB. Use a smaller copy.", name=lab.name, path=path
            )
        )
    kind = next((k for k, start in _IMAGES.items() if re.match(start, content, re.DOTALL)), None)
    if kind is None:
        raise InputError(
            Words(
                "{name}: logo: {path} is not a PNG, JPEG, GIF, WebP or SVG image.",
                name=lab.name,
                path=path,
            )
        )
    return SettingsFile(path.name, f"data:image/{kind};base64,{base64.b64encode(content).decode()}")
