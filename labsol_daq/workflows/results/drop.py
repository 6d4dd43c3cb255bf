"""Files that were dropped on the workbench, read with what their user has said of them.

Unlike an option of `labsol analyze`, what is typed here fills gaps and replaces nothing.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from pydantic import Field, PositiveFloat, PositiveInt

from labsol_daq.analysis.wording import for_the_lab
from labsol_daq.errors import InputError
from labsol_daq.language.remedies import on_a_page
from labsol_daq.measurements import Measurements, named_apart
from labsol_daq.readers.content.certainty import describe_guesses
from labsol_daq.readers.content.flashes import FileFlash
from labsol_daq.readers.content.log_files import read_log
from labsol_daq.readers.content.logs import TemperatureLog
from labsol_daq.readers.content.reading import read_contents
from labsol_daq.readers.gathering.distinct_flashes import flashes_of
from labsol_daq.readers.gathering.files_read import FilesRead, left_out
from labsol_daq.readers.gathering.folders import expand
from labsol_daq.readers.gathering.log_pairing import pair
from labsol_daq.readers.gathering.modules import Given, modules_of
from labsol_daq.readers.gathering.replaced import describe_replacement
from labsol_daq.readers.layout import DateOrder, Layout
from labsol_daq.readers.options import COLDEST, PLAUSIBLE, ReadOptions, read_layout
from labsol_daq.settings.files import Settings
from labsol_daq.settings.lab import Text
from labsol_daq.settings.module import Datasheet, Particulars, Technology
from labsol_daq.workflows.results.drop_points import (
    PointKeys,
    drop_shared_keys,
    give_keys,
    keys_among,
    lasting_numbers,
)
from labsol_daq.workflows.results.load import module_facts, require_accepted, with_digest_of_log
from labsol_drivers.words import Words


class Excluded(Settings):
    module: str
    flash: int
    reason: str
    keys: list[str] = Field(default_factory=list)  # releases before 1.2 went by module and flash
    file: str = ""
    by: str = ""


class ModuleDetails(Settings):
    name: str | None = Field(None, max_length=200)
    manufacturer: Text = ""
    model: Text = ""
    serial: Text = ""
    cells_in_series: PositiveInt | None = None
    technology: Technology | None = None
    datasheet: Datasheet = Field(default_factory=Datasheet)
    read_as: str = ""  # the name that the files give it
    keys: list[str] = Field(default_factory=list)  # of some points, for when that name changes


class ImportSettings(Settings):
    module: str | None = Field(None, max_length=200, description="If the files name none.")
    cells: PositiveInt | None = Field(None, description="For files that state none.")
    technology: Technology | None = Field(None, description="For files that state none.")
    temperature_log: str | None = Field(
        None, description="Each flash then takes its temperature from this file, by its time."
    )
    area: PositiveFloat | None = None
    irradiance: PositiveFloat | None = Field(
        None, le=PLAUSIBLE["irradiance"][1], description="For files that state none."
    )
    temperature: float | None = Field(
        None, gt=COLDEST, le=PLAUSIBLE["temperature"][1], description="For files that state none."
    )
    clock_offset: float = 0.0
    date_order: DateOrder | None = None
    sensors: str = Field("", description="Their headings, parted by commas.")
    layout: str | None = Field(None, description="Drop it with the files that it describes.")
    put_back: list[str] = Field(default_factory=list)  # keys of points that their file excludes
    excluded: list[Excluded] = Field(default_factory=list)
    modules: dict[str, ModuleDetails] = Field(default_factory=dict)

    @property
    def module_file(self) -> str | None:
        return self.module if self.module and self.module.lower().endswith(".toml") else None


@dataclass(frozen=True)
class DropModule:
    read_as: str
    points: dict[int, PointKeys]  # by flash
    details: str | None  # its key in `ImportSettings.modules`


@dataclass
class DropRead:
    """`identities` has an entry for each of `modules`. With a `failure` there are none."""

    modules: list[Measurements] = field(default_factory=list)
    identities: list[DropModule] = field(default_factory=list)
    failure: InputError | None = None
    questions: dict[str, str] = field(default_factory=dict)  # by file: why it needs its user
    guesses: dict[str, str] = field(default_factory=dict)  # by the first file that took them
    layouts: list[Layout] = field(default_factory=list)  # the known ones that were used


@dataclass(frozen=True)
class Drop:
    top: Path  # holds the files
    how: ImportSettings
    layouts: tuple[Layout, ...] = ()
    numbers: Mapping[str, int] = field(default_factory=dict)  # that points were given, by key

    def options(self) -> ReadOptions:
        how = self.how
        layout = read_layout(self.file(how.layout) if how.layout else None)
        options = ReadOptions(layout, None, None, None, how.date_order, how.area, self.layouts)
        sensors = [name.strip() for name in how.sensors.split(",") if name.strip()]
        return options.patched({"sensors": sensors}) if sensors else options

    def read(self) -> DropRead:
        read = DropRead()
        try:
            _Reading(self, read, self.with_keys()).gather()
            require_accepted(read.modules)
        except InputError as error:
            read.failure = InputError(self.said(str(error)))
        return read

    def with_keys(self) -> list[Excluded]:
        """The exclusions, with those of an earlier release looked up as that release read them."""
        if all(entry.keys for entry in self.how.excluded):
            return self.how.excluded
        then = DropRead()
        with suppress(InputError):
            _Reading(Drop(self.top, self.how), then, [], as_options=True).gather()
        points = {
            (module.name, flash): {"keys": list(point.keys), "file": point.file}
            for module, identity in zip(then.modules, then.identities, strict=True)
            for flash, point in identity.points.items()
        }
        lost = {"keys": ["none"]}
        return [
            e if e.keys else e.model_copy(update=points.get((e.module, e.flash), lost))
            for e in self.how.excluded
        ]

    def said(self, text: str) -> str:
        return on_a_page(text, self.top)

    def name_of(self, file: str | Path) -> str:
        return Path(file).relative_to(self.top).as_posix()

    def file(self, name: str) -> Path:
        if not any(self.name_of(path) == name for path in self.top.rglob("*")):
            raise InputError(Words("There is no file {name} in this folder.", name=name))
        return self.top / name


class _Reading:
    def __init__(
        self, drop: Drop, read: DropRead, excluded: list[Excluded], *, as_options: bool = False
    ) -> None:
        self.drop, self.how, self.read, self.excluded = drop, drop.how, read, excluded
        self.as_options = as_options
        file = self.how.module_file
        self.described = module_facts(drop.file(file) if file else self.how.module, None, None)
        self.name = self.described.pop("name", None)
        self.usual = self.described.pop("usual_technology", None)
        self.reasons: dict[str, str] = {}  # of exclusions, by key
        self.flashes: list[FileFlash] = []

    def gather(self) -> None:
        drop, how, options = self.drop, self.how, self.drop.options()
        options = replace(options, area=how.area or self.described.get("area"))
        log_file = drop.file(how.temperature_log) if how.temperature_log else None
        found = self._files(options, log_file)
        replacing = self.name if self.as_options else None
        self.flashes, warnings = flashes_of(found.files, replacing, self.name)
        if not self.flashes:
            raise found.nothing_usable()
        drop_shared_keys(self.flashes)
        warnings += self._find_exclusions(found)
        try:
            log = read_log(log_file, options) if log_file else None
        except InputError as error:
            self.read.questions[str(how.temperature_log)] = drop.said(str(error))
            raise
        self._note_logs(
            [log] if log else [one for c in found.files for one in c.logs if one.stamps]
        )
        paired = pair(self.flashes, found, log, how.clock_offset, None, options.order_of_dates)
        modules, failures = modules_of(self.flashes, found, paired, self._given, lambda _: None)
        if not modules:
            raise failures[0]
        modules = with_digest_of_log(modules, log_file)
        doubts = (*map(left_out, (*found.errors, *failures)), *warnings, *found.warnings)
        self.read.modules = named_apart(
            [
                self._finished(*pair, doubts)
                for pair in zip(modules, self.read.identities, strict=True)
            ]
        )

    def _files(self, options: ReadOptions, log: Path | None) -> FilesRead:
        found, guesses, put_back = FilesRead(), [], set(self.how.put_back)
        for path, _ in expand([self.drop.top], lambda _: False):
            if path == log:
                continue
            name = self.drop.name_of(path)
            try:
                contents = read_contents(path, options)
            except InputError as error:
                found.errors.append(error)
                self.read.questions[name] = self.drop.said(str(error))
                continue
            give_keys(contents, name)
            for flash in contents.flashes:
                if flash.status == "excluded" and put_back.intersection(flash.fingerprints):
                    flash.status, flash.reason = "accepted", ""
                for doubt in flash.doubts.values():
                    self.read.questions.setdefault(name, self.drop.said(str(doubt)))
            found.add(contents)
            guesses.append((name, contents.guesses))
            if contents.layout and contents.layout not in self.read.layouts:
                self.read.layouts.append(contents.layout)
        firsts = {tuple(clauses): name for name, clauses in reversed(guesses) if clauses}
        for clauses, name in reversed(firsts.items()):
            alike = (guess for guess in guesses if tuple(guess[1]) == clauses)
            self.read.guesses[name] = describe_guesses(alike)[0]
        return found

    def _note_logs(self, logs: list[TemperatureLog]) -> None:
        for log in logs:
            name = self.drop.name_of(log.file)
            if log.choice.question:
                self.read.questions[name] = self.drop.said(str(log.choice.question))
            for said in describe_guesses([(name, log.choice.guesses)]):
                self.read.guesses[name] = said
            self.read.layouts += [log.layout] if log.layout.made_for else []

    def _find_exclusions(self, found: FilesRead) -> list[str]:
        """One whose file was removed waits for its return. The others must find their point."""
        present = {key for flash in self.flashes for key in flash.fingerprints}
        files, warnings = {"", *(self.drop.name_of(c.file) for c in found.files)}, []
        for entry in self.excluded:
            if keys := keys_among(entry.keys, present):
                self.reasons |= dict.fromkeys(keys, entry.reason)
            elif entry.file in files:
                lost = Words(
                    "Flash {flash} of {module} was excluded ({reason}), and is no longer among "
                    "the points that are read. Check whether another must be excluded.",
                    **entry.model_dump(include={"flash", "module", "reason"}),
                )
                warnings.append(for_the_lab(lost))
        return warnings

    def _given(self, group: list[FileFlash]) -> Given:
        how, name, key = self.how, group[0].module, self._details_key(group)
        alone = all(flash.module == name for flash in self.flashes)
        facts = dict(self.described) if alone or name == self.name else {}
        details = how.modules[key] if key else ModuleDetails()
        facts |= details.model_dump(include={"cells_in_series", "technology"}, exclude_none=True)
        typed = Particulars(**details.model_dump(include={"manufacturer", "model", "serial"}))
        facts["particulars"] = facts.get("particulars", Particulars()).updated(typed)
        if rated := details.datasheet.model_dump(exclude_none=True):
            facts["datasheet"] = facts.get("datasheet", Datasheet()).model_copy(update=rated)

        def review(flashes: list[FileFlash], proposed: list[int]) -> list[int]:
            numbers, points = lasting_numbers(flashes, proposed, self.drop.numbers), {}
            for flash, number in zip(flashes, numbers, strict=True):
                reason = next(filter(None, map(self.reasons.get, flash.fingerprints)), None)
                if reason and flash.is_accepted:
                    flash.status, flash.reason = "excluded", reason
                points[number] = PointKeys(flash.fingerprints, self.drop.name_of(flash.file))
            self.read.identities.append(DropModule(name, points, key))
            return numbers

        conditions = how.model_dump(include=set(PLAUSIBLE), exclude_none=True)
        gaps = {"cells_in_series": how.cells, "technology": how.technology or self.usual}
        return Given(facts, conditions, review, {k: value for k, value in gaps.items() if value})

    def _details_key(self, group: list[FileFlash]) -> str | None:
        """By its points, unless they now lie with those of another module; or else by its name."""
        keys, entries = {key for flash in group for key in flash.fingerprints}, self.how.modules
        own = [key for key, entry in entries.items() if keys.intersection(entry.keys)]
        everywhere = {key for flash in self.flashes for key in flash.fingerprints}
        free = [key for key, entry in entries.items() if not everywhere.intersection(entry.keys)]
        named = [key for key in (*own, *free) if entries[key].read_as == group[0].module]
        return next(iter(named or own[: len(own) == 1]), None)

    def _finished(
        self, module: Measurements, identity: DropModule, doubts: Sequence[str]
    ) -> Measurements:
        name = identity.details and self.how.modules[identity.details].name
        warnings = [*module.warnings, *doubts]
        if (
            name
            and name != module.name
            and any(f.stated_module == module.name for f in self.flashes)
        ):
            warnings.append(describe_replacement("module", module.name, name))
        reasons = {flash: self.drop.said(reason) for flash, reason in module.reasons.items()}
        points = module.points.assign(
            reason=[str(reasons.get(flash, "")) for flash in module.points["flash"]]
        )
        return replace(
            module,
            name=name or module.name,
            points=points,
            reasons=reasons,
            warnings=tuple(map(self.drop.said, warnings)),
        )
