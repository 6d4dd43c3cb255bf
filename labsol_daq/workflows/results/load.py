"""Sessions, tables, curve files and folders, as the modules that the analysis takes."""

import hashlib
import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from labsol_daq.analysis.wording import for_the_lab
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements, digest_of_files, named_apart
from labsol_daq.readers.content.log_files import read_log
from labsol_daq.readers.content.module_facts import ModuleFacts
from labsol_daq.readers.content.reading import read_contents
from labsol_daq.readers.gathering.distinct_flashes import flashes_of
from labsol_daq.readers.gathering.files_read import FilesRead, left_out
from labsol_daq.readers.gathering.folders import expand
from labsol_daq.readers.gathering.log_pairing import pair
from labsol_daq.readers.gathering.modules import Given, modules_of
from labsol_daq.readers.layout import DateOrder, Layout
from labsol_daq.readers.limits import read_bytes
from labsol_daq.readers.options import ReadOptions, read_layout
from labsol_daq.readers.wording import lines
from labsol_daq.session.journal import is_session
from labsol_daq.session.results import read_measurements
from labsol_daq.settings.files import SettingsFile, suggest
from labsol_daq.settings.module import PAN_KEYS, Module, Particulars, Technology
from labsol_daq.settings.sequence import Sequence
from labsol_daq.settings.shipped import find
from labsol_daq.workflows.results.overrides import with_rig
from labsol_drivers.words import Words, joined

PathLike = str | Path
SHOWN_REASONS = 5
UNCHANGED = Words("Options for reading files do not change a session.")
ONLY_THE_SAMPLE = Words(
    "A session keeps its own name, cells and datasheet. From the module file, it takes only the "
    "sample's size and the details for the test report and a PAN file."
)
NO_SUCH_SESSION = Words(
    "The module file is not applied to a session, because none has the name that the file gives."
)


def load(
    paths: PathLike | Iterable[PathLike],
    *,
    layout: PathLike | None = None,
    irradiance: float | None = None,
    temperature: float | None = None,
    date_order: DateOrder | None = None,
    module: PathLike | None = None,
    only: Collection[str] = (),
    cells: int | None = None,
    technology: str | None = None,
    temperature_log: PathLike | None = None,
    clock_offset: float = 0.0,
    sensors: Iterable[str | int] = (),
    sequence: PathLike | None = None,
    area: float | None = None,
    rig: PathLike | None = None,
) -> list[Measurements]:
    """Read sessions, and a lab's files and folders. Sessions come first.

    The keywords are the options of `labsol analyze`, and none of them changes a session. Flashes
    with a time stamp take their temperature from `temperature_log`, and must pass the gate of
    `sequence`. `clock_offset` is the logger's clock minus the flasher's, in s. `module` is a name
    or a module file, and `only` names the modules to keep. `area` (m²), or else that of the module
    file, is for densities in files that state none. A module file also tells the test report of a
    session's sample, and `rig` gives an uncertainty budget and a new calibration of the sensors.

    A bad file in a folder becomes a warning; one that is named raises InputError.
    """
    if not math.isfinite(clock_offset):
        raise InputError(Words("--clock-offset must be a number of seconds."))
    given = module_facts(module, cells, technology)
    name = given.pop("name", None)
    usual = given.pop("usual_technology", None)
    area = given.get("area") if area is None else area
    options = ReadOptions(_layout(layout, sensors), irradiance, temperature, name, date_order, area)
    gate = find(sequence, "sequences").parse(Sequence).gate if sequence else None
    sessions, found = read_paths(paths, options, temperature_log)
    flashes, warnings = flashes_of(found.files, options.module)
    log = read_log(temperature_log, options) if temperature_log else None
    if not flashes and not sessions:
        raise found.nothing_usable()
    if not flashes and log:
        raise InputError(
            Words(
                "{temperature_log}: a session has its own temperatures. Leave it out.",
                temperature_log=temperature_log,
            )
        )
    alone = len(sessions) == 1 and not flashes
    for_pan = "datasheet" in given and given["datasheet"].model_fields_set & PAN_KEYS
    if sessions and (for_pan or given.keys() & {"particulars", "width", "height"}):
        applies = alone or name in (session.name for session in sessions)
        warnings.append(for_the_lab(ONLY_THE_SAMPLE if applies else NO_SUCH_SESSION))
        sessions = [
            _identified(s, given, module) if alone or s.name == name else s for s in sessions
        ]
    elif sessions and (given or options.module or options.irradiance or options.temperature):
        warnings.append(for_the_lab(UNCHANGED))
    paired = pair(flashes, found, log, clock_offset, gate, options.order_of_dates)
    modules, failures = modules_of(flashes, found, paired, lambda _: Given(given), _session_at)
    if not modules and not sessions:
        raise failures[0]
    modules = [replace(m, technology=m.technology or usual) for m in modules]
    modules = with_digest_of_log(modules, temperature_log)
    doubts = (
        *map(left_out, (*found.errors, *failures)),
        *warnings,
        *found.warnings,
    )
    chosen = _choose(named_apart([*sessions, *modules]), only)
    return with_rig([replace(m, warnings=(*m.warnings, *doubts)) for m in chosen], rig)


def with_digest_of_log(modules: list[Measurements], log: PathLike | None) -> list[Measurements]:
    if not log:
        return modules
    of_log = hashlib.sha256(read_bytes(Path(log))).hexdigest()
    return [replace(m, digest=digest_of_files([m.digest, of_log])) for m in modules]


def require_accepted(modules: list[Measurements]) -> None:
    """Raises InputError, with the commonest reasons, if every row of every module is left out."""
    rows = [(m, row) for m in modules for row in m.points.to_dict("records")]
    if not rows or any(row["status"] == "accepted" for _, row in rows):
        return
    kinds = defaultdict(list)
    for module, row in rows:
        reason = module.reasons.get(row["flash"], row["reason"])
        reason = reason or Words("its status is '{status}'", status=row["status"])
        named = reason if row["source"] in reason else joined(": ", [row["source"], reason])
        kinds[re.sub(r"\S*\d\S*", "", reason)].append(named)
    commonest = sorted(kinds.values(), key=len, reverse=True)[:SHOWN_REASONS]
    listed = [
        Words("    {why} (and {count} like it).", why=first, count=len(rest))
        if rest
        else Words("    {why}{stop}", why=first, stop="." * (not first.endswith(".")))
        for first, *rest in commonest
    ]
    none = (
        Words("All {count} rows are left out, so there is nothing to work with:", count=len(rows))
        if rows[1:]
        else Words("The only row is left out, so there is nothing to work with:")
    )
    raise InputError(lines(none, *listed))


def _identified(
    session: Measurements, given: dict[str, Any], file: PathLike | None
) -> Measurements:
    """An older session may lack the serial number or the size that a module file now has."""
    changes: dict[str, Any] = {key: given[key] for key in ("width", "height") if key in given}
    if "datasheet" in given:
        for_pan = given["datasheet"].model_dump(include=PAN_KEYS, exclude_defaults=True)
        changes["datasheet"] = session.datasheet.model_copy(update=for_pan)
    if "particulars" in given:
        source = Words("from {file}, given at the analysis", file=Path(str(file)).name)
        changes["particulars"] = session.particulars.updated(given["particulars"])
        changes["provenance"] = session.provenance | {Words("Details of the sample"): source}
    return replace(session, **changes)


def _choose(modules: list[Measurements], only: Collection[str]) -> list[Measurements]:
    names = [module.name for module in modules]
    for name in only:
        if name not in names:
            raise InputError(
                Words(
                    "--only {name}: there is no such module; {suggestion}",
                    name=name,
                    suggestion=suggest(name, names),
                )
            )
    return [module for module in modules if not only or module.name in only]


def _layout(path: PathLike | None, sensors: Iterable[str | int]) -> Layout | None:
    layout, names = read_layout(path), [str(sensor) for sensor in sensors]
    return (layout or Layout()).model_copy(update={"sensors": names}) if names else layout


def module_facts(
    module: PathLike | None, cells: int | None, technology: str | None
) -> dict[str, Any]:
    """The module's name and the fields of `ModuleFacts`, as far as the user sets them."""
    known = {name.lower(): name for name in get_args(Technology)}
    if technology and technology.lower() not in known:
        raise InputError(
            Words(
                "--technology {technology}: choose from {names}.",
                technology=technology,
                names=", ".join(known.values()),
            )
        )
    given: dict[str, Any] = {"name": module and str(module)}
    if module and str(module).lower().endswith(".toml"):
        given = dict(described := SettingsFile.read(module).parse(Module))
        if described.particulars != Particulars():
            given["particulars"] = described.particulars
        if "technology" not in described.model_fields_set:  # a default overrules no file
            given["usual_technology"] = given.pop("technology")
    given |= {"cells_in_series": cells} if cells else {}
    given |= {"technology": known[technology.lower()]} if technology else {}
    return {
        name: value
        for name, value in given.items()
        if value and name in ("name", "usual_technology", *ModuleFacts.model_fields)
    }


def read_paths(
    paths: PathLike | Iterable[PathLike], options: ReadOptions, log: PathLike | None
) -> tuple[list[Measurements], FilesRead]:
    """The sessions, and the other files."""
    sessions, found = [], FilesRead()
    seen = {Path(log).resolve()} if log else set()
    for path, in_folder in expand([paths] if isinstance(paths, str | Path) else paths, is_session):
        if path.resolve() in seen:
            continue
        seen.add(path.resolve())
        try:
            if session := _session_at(path):
                sessions.append(session)
            else:
                found.add(read_contents(path, options))
        except InputError as error:
            if not in_folder:
                raise
            found.errors.append(error)
    return sessions, found


def _session_at(path: Path) -> Measurements | None:
    return read_measurements(path) if is_session(path) else None
