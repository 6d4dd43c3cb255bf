"""What is given at the analysis, in place of what the data says of its bench and its lab."""

from dataclasses import replace
from pathlib import Path

from labsol_daq.analysis.recalibration import recalibrated
from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_daq.settings.certificate import Certificate
from labsol_daq.settings.files import SettingsFile, validate
from labsol_daq.settings.lab import Laboratory
from labsol_daq.settings.module import Particulars
from labsol_daq.settings.uncertainty import read_uncertainty
from labsol_drivers.words import Words


def with_rig(modules: list[Measurements], rig: str | Path | None) -> list[Measurements]:
    """The rig file's sensor calibration and uncertainty budget. It may hold either alone."""
    if rig is None:
        return modules
    file = SettingsFile.read(rig)
    certificate, table = Certificate.of(file), file.table()
    if not table.keys() & {"scanner", "uncertainty"}:
        raise InputError(
            Words(
                "{rig}: has neither an [uncertainty] table nor a [scanner.calibration] table, so "
                "there is nothing in it for an analysis.",
                rig=rig,
            )
        )
    modules = [recalibrated(module, certificate) for module in modules]
    if list(table) == ["scanner"] and "driver" not in table["scanner"]:
        return modules
    bench = read_uncertainty(file)
    given = Words("from {file}, given at the analysis", file=certificate.file)
    source: dict[str, str] = {Words("Uncertainty budget"): given}
    return [replace(m, uncertainty=bench, provenance=m.provenance | source) for m in modules]


def with_lab(modules: list[Measurements], lab: str | Path | None) -> list[Measurements]:
    if lab is None:
        return modules
    laboratory = Laboratory.read(lab)
    return [replace(module, lab=laboratory) for module in modules]


def with_particulars(modules: list[Measurements], **given: str | None) -> list[Measurements]:
    """Those that are given replace the modules' own."""
    stated = {key: text for key, text in given.items() if text}
    checked = validate(Particulars, stated, "An option")
    return [replace(m, particulars=m.particulars.updated(checked)) for m in modules]
