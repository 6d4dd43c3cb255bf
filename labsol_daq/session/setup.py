"""The files that a campaign runs with, checked against each other."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from labsol_daq.errors import InputError
from labsol_daq.readers.layout import Layout
from labsol_daq.session.records import SetupData, StoredFile
from labsol_daq.settings.calibration import ROLE, CalibrationRecords
from labsol_daq.settings.compatibility import check_sequence
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.lab import lab_files_beside
from labsol_daq.settings.module import Module
from labsol_daq.settings.rig import Rig, parse_rig
from labsol_daq.settings.sequence import Sequence
from labsol_daq.version import __version__
from labsol_drivers.words import Words, joined


@dataclass(frozen=True)
class Setup:
    # "rig", "sequence" and "module", and maybe "layout", "profile", "calibration", "lab" and "logo"
    files: dict[str, SettingsFile]
    rig: Rig
    sequence: Sequence
    module: Module
    layout: Layout | None
    seed: int | None  # of the simulation; None on a real bench
    calibration: CalibrationRecords = field(default_factory=CalibrationRecords)

    @property
    def simulated(self) -> bool:
        return self.seed is not None

    @classmethod
    def load(cls, files: dict[str, SettingsFile], seed: int | None = None) -> Self:
        """Parse the files, and refuse a campaign that this rig cannot safely run."""
        tracer = parse_rig(files["rig"]).tracer
        if tracer.layout_file and "layout" not in files:
            files = {**files, "layout": SettingsFile.read(tracer.layout_file)}
        if "lab" not in files:
            files = files | lab_files_beside(files["rig"])
        setup = cls._parse(files, seed)
        check_sequence(setup.rig, setup.sequence, files["rig"].name, files["sequence"].name)
        try:
            tracer.check_device(setup.module, max(setup.sequence.irradiances))
        except ValueError as error:
            names = Words(
                "{rig}: tracer, with {module}", rig=files["rig"].name, module=files["module"].name
            )
            raise InputError(joined(": ", [names, error])) from error
        return setup

    @classmethod
    def from_record(cls, data: SetupData) -> Self:
        files = {role: SettingsFile(**file) for role, file in data["files"].items()}
        return cls._parse(files, data["seed"], stored=True)

    def to_record(self) -> SetupData:
        files = {
            role: StoredFile(name=file.name, text=file.text) for role, file in self.files.items()
        }
        if Path(files["rig"]["name"]).is_file():  # so that its relative paths hold from anywhere
            files["rig"]["name"] = str(Path(files["rig"]["name"]).absolute())
        return {
            "software": __version__,
            "simulated": self.simulated,
            "seed": self.seed,
            "files": files,
        }

    @classmethod
    def _parse(
        cls, files: dict[str, SettingsFile], seed: int | None, *, stored: bool = False
    ) -> Self:
        layout = files["layout"].parse(Layout) if "layout" in files else None
        return cls(
            files,
            parse_rig(files["rig"], need_drivers=not stored),
            files["sequence"].parse(Sequence),
            files["module"].parse(Module),
            layout if seed is None else None,  # the simulated flasher has a layout of its own
            seed,
            files[ROLE].parse(CalibrationRecords) if ROLE in files else CalibrationRecords(),
        )
