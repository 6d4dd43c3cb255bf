"""A lab's own files that were dropped on the page: imports/NAME/files, and how to read them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import Field, PositiveFloat, PositiveInt

from labsol_daq.analysis.coefficients.exclusions import Exclusion, exclude
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_daq.readers.layout import DateOrder
from labsol_daq.readers.options import ReadOptions, read_layout
from labsol_daq.settings.files import Settings, SettingsFile
from labsol_daq.settings.module import Technology
from labsol_daq.web.lab.folder import IMPORTS, LabFolder
from labsol_daq.workflows.results.load import load, require_accepted
from labsol_drivers.words import Words

HEADING = "# How the files beside this one are read. Each key is an option of `labsol analyze`.\n"


class Excluded(Settings):
    module: str
    flash: int
    reason: str


class ImportSettings(Settings):
    module: str | None = Field(None, max_length=200, description="If the files name none.")
    cells: PositiveInt | None = None
    technology: Technology | None = None
    temperature_log: str | None = Field(
        None, description="Each flash then takes its temperature from this file, by its time."
    )
    area: PositiveFloat | None = None
    irradiance: PositiveFloat | None = Field(None, description="For files that state none.")
    temperature: float | None = Field(None, description="For files that state none.")
    clock_offset: float = 0.0
    date_order: DateOrder | None = None
    sensors: str = Field("", description="Their headings, parted by commas.")
    layout: str | None = Field(None, description="Drop it with the files that it describes.")
    excluded: list[Excluded] = Field(default_factory=list)


@dataclass(frozen=True)
class Dropped:
    folder: Path

    @classmethod
    def named(cls, lab: LabFolder, name: str) -> Self:
        if lab.path(name).parent != lab.root / IMPORTS or not (lab.path(name) / "files").is_dir():
            raise InputError(Words("There is no file {name} in this folder.", name=name))
        return cls(lab.whole(name))

    def files(self) -> dict[str, Path]:
        """By their names as they were dropped."""
        top = self.folder / "files"
        paths = sorted(path for path in top.rglob("*") if path.is_file())
        return {path.relative_to(top).as_posix(): path for path in paths}

    def file(self, name: str) -> Path:
        if path := self.files().get(name):
            return path
        raise InputError(Words("There is no file {name} in this folder.", name=name))

    def settings(self) -> SettingsFile:
        path = self.folder / "reading.toml"
        return SettingsFile.read(path) if path.exists() else SettingsFile(str(path), HEADING)

    def read_options(self) -> ReadOptions:
        """For one file alone."""
        how = self.settings().parse(ImportSettings)
        layout = read_layout(self.file(how.layout) if how.layout else None)
        options = ReadOptions(
            layout, how.irradiance, how.temperature, None, how.date_order, how.area
        )
        return options.patched({"sensors": _sensors(how)}) if _sensors(how) else options

    def load(self) -> list[Measurements]:
        how = self.settings().parse(ImportSettings)
        is_file = how.module is not None and how.module.lower().endswith(".toml")
        modules = load(
            self.folder / "files",
            module=self.file(how.module) if how.module and is_file else how.module,
            layout=self.file(how.layout) if how.layout else None,
            temperature_log=self.file(how.temperature_log) if how.temperature_log else None,
            sensors=_sensors(how),
            **how.model_dump(
                exclude={"module", "layout", "temperature_log", "sensors", "excluded"}
            ),
        )
        require_accepted(modules)
        return exclude(modules, [Exclusion(**dict(entry)) for entry in how.excluded])


def _sensors(how: ImportSettings) -> list[str]:
    return [name.strip() for name in how.sensors.split(",") if name.strip()]
