"""A module's flashes corrected to one irradiance and temperature, after IEC 60891."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from labsol_daq.analysis.coefficients.datasheet import rated_in_percent
from labsol_daq.analysis.coefficients.lines import SAME_TEMPERATURE, fit_levels
from labsol_daq.analysis.coefficients.matrix import (
    Deviation,
    MatrixPoint,
    check_conditions,
    flashes,
)
from labsol_daq.analysis.curves.keypoints import KeyPoints, key_points
from labsol_daq.analysis.findings.cells import describe_cells
from labsol_daq.analysis.models.agreement import agreement
from labsol_daq.analysis.models.interpolation import choose_blend, interpolate
from labsol_daq.analysis.models.translation import (
    STC,
    Conditions,
    Corrections,
    Procedure,
    trace_of,
    translate,
    translated_key_points,
)
from labsol_daq.analysis.models.translation_parameters import Determination, determine_corrections
from labsol_daq.analysis.papers.al_khazzar import diode_factor
from labsol_daq.analysis.quantities import SYMBOLS
from labsol_daq.errors import InputError
from labsol_daq.measurements import Curve, Measurements
from labsol_daq.report.tables import write_csv
from labsol_drivers.words import Words

TRANSLATION_FILES = ("translated_points.csv", "translated_curves.csv")
# By name in `Corrections`: the option, and the limits that catch a wrong unit or sign.
OPTIONS = {
    "alpha": ("--alpha", -0.5, 0.5),
    "beta": ("--beta", -1.0, -0.05),
    "resistance_series": ("--rs", -1e4, 1e4),
    "kappa": ("--kappa", -100.0, 100.0),
    "b1": ("--b1", 0.0, 0.3),
    "b2": ("--b2", -0.01, 0.05),
}
SUSPECT_ALPHA = 0.002  # %/K
LONGEST_BLIND_STEP = 1.3  # the ratio of irradiances up to which Rs and B1 may be unknown


@dataclass(frozen=True)
class TranslatedFlash:
    flash: MatrixPoint
    points: KeyPoints
    curve: Curve | None  # None for a row of key points

    def to_json(self) -> dict[str, Any]:
        return {
            "flash": self.flash.number,
            "source": self.flash.source,
            "from_irradiance": self.flash.irradiance,
            "from_temperature": self.flash.temperature,
            **asdict(self.points),
            "from_key_points": self.curve is None,
        }


@dataclass(frozen=True)
class Translation:
    name: str
    simulated: bool
    procedure: Procedure | Literal[3]
    target: Conditions
    parameters: Determination
    flashes: list[TranslatedFlash]
    warnings: list[str]
    # By key point: how far the corrected flashes lie from those that were corrected least.
    agreement: dict[str, Deviation | None] = field(default_factory=lambda: dict.fromkeys(SYMBOLS))
    blend: dict[int, float] = field(default_factory=dict)  # procedure 3's weights, by flash

    def to_json(self) -> dict[str, Any]:
        corrections, sources = self.parameters.corrections, self.parameters.sources
        return {
            "name": self.name,
            "simulated": self.simulated,
            "procedure": self.procedure,
            **self.target._asdict(),
            "parameters": {
                name: None if source == "undetermined" else getattr(corrections, name)
                for name, source in sources.items()
            },
            "sources": sources,
            "points": [flash.to_json() for flash in self.flashes],
            "agreement": {
                name: asdict(found) if found else None for name, found in self.agreement.items()
            },
            "blend": [{"flash": flash, "weight": weight} for flash, weight in self.blend.items()],
            "warnings": self.warnings,
        }


def translate_module(
    module: Measurements,
    procedure: Procedure | Literal[3] = 2,
    irradiance: float = STC.irradiance,
    temperature: float = STC.temperature,
    *,
    using: Measurements | None = None,
    given: Mapping[str, float] | None = None,
) -> Translation:
    """Correct every accepted flash to an irradiance in W/m² and a temperature in °C.

    The parameters are determined from the module's own flashes, or from those of `using`, but for
    the ones `given`: alpha and beta in %/K, resistance_series in Ω, kappa in Ω/K, b1 and b2.
    Procedure 3 has no parameters. It gives one curve, from the two or three around the target.
    """
    check_conditions(irradiance, temperature)
    _check_given(given or {})
    target, levels = (
        Conditions(irradiance, temperature),
        fit_levels(module.points, module.cells_in_series),
    )
    taken = flashes(module, levels)
    if not taken:
        raise InputError(
            Words(
                "{name}: no flash is accepted with an irradiance and a temperature. Give them "
                "with --irradiance and --temperature, or --temperature-log.",
                name=module.name,
            )
        )
    if procedure == 3:
        if using or given:
            raise InputError(
                Words("Procedure 3 has no parameters. Leave out --using, --alpha and the like.")
            )
        return _interpolated(module, taken, diode_factor(levels, module.technology), target)
    matrix = using or module
    if procedure == 4 and not matrix.cells_in_series:
        raise InputError(
            Words("{name}: procedure 4 needs the cells in series. Give --cells.", name=matrix.name)
        )
    levels = fit_levels(matrix.points, matrix.cells_in_series)
    try:
        found = determine_corrections(procedure, matrix, levels, given)
    except InputError as error:
        raise InputError(Words("{name}: {error}.", name=matrix.name, error=error)) from error
    warnings = [*module.warnings, *_undetermined(matrix.name, found, taken, target)]
    warnings += _about_parameters(matrix, found)
    warnings += describe_cells(matrix, levels) if procedure == 4 else []
    if using:  # it may be another module of the same type, with a Voc of its own
        warnings += _unlike(using.name, found.corrections, taken[0]) if procedure != 4 else []
        found = replace(found, corrections=replace(found.corrections, v_oc_stc=None))
    if left_out := len(module.points) - len(taken):
        warnings.append(
            f"Rejected and excluded flashes are left out: {left_out} of {len(module.points)}."
        )
    if any(not f.curve and f.p_mp > 0 and math.isnan(f.points.i_mp * f.points.v_mp) for f in taken):
        warnings.append(
            "Imp and Vmp are estimated where they are missing. Over a long step in irradiance "
            "that can cost about 1 % in Pmp."
        )
    factor, corrected = diode_factor(levels, module.technology), []
    for flash in taken:
        step = procedure, trace_of(flash, factor), target, found.corrections
        curve = Curve(*translate(*step), *target) if flash.curve else None
        corrected.append(TranslatedFlash(flash, translated_key_points(*step), curve))
    simulated = module.simulated or matrix.simulated
    spread, doubts = agreement(taken, [one.points for one in corrected], target)
    about = module.name, simulated, procedure, target
    return Translation(*about, found, corrected, warnings + doubts, spread)


def _interpolated(
    module: Measurements, taken: list[MatrixPoint], factor: float | None, target: Conditions
) -> Translation:
    """Procedure 3. Its one curve goes under the number of the flash that weighs most in it."""
    whole = [flash for flash in taken if flash.points.i_sc > 0 and flash.p_mp > 0]
    try:
        blend = choose_blend(whole, target)
    except InputError as error:
        raise InputError(Words("{name}: {error}.", name=module.name, error=error)) from error
    traces = [trace_of(flash, factor) for flash in blend.flashes]
    if not all(len(trace.voltage) for trace in traces):
        raise InputError(
            Words(
                "{name}: procedure 3 needs curves, or Isc, Voc and Pmp of a diode.",
                name=module.name,
            )
        )
    voltage, current, continued = interpolate(traces, blend.weights)
    reached = blend.conditions
    current = current * target.irradiance / reached.irradiance
    warnings = list(module.warnings)
    if blend.extrapolates:
        warnings.append("The target lies outside the measured curves: this is an extrapolation.")
    if abs(reached.temperature - target.temperature) > 0.1:
        warnings.append(f"The curves reach {reached.temperature:.1f} °C, and not quite the target.")
    if continued:
        warnings.append("Voc rests on a dimmer curve that was continued beyond its last sample.")
    known = np.isfinite(voltage)
    samples = voltage[known], current[known]
    curve = Curve(*samples, *target) if all(flash.curve for flash in blend.flashes) else None
    result = TranslatedFlash(blend.flashes[blend.weights.argmax()], key_points(*samples), curve)
    weights = {f.number: float(w) for f, w in zip(blend.flashes, blend.weights, strict=True)}
    none = Determination(Corrections(0.0), {})
    return Translation(
        module.name, module.simulated, 3, target, none, [result], warnings, blend=weights
    )


def write_translations(
    results: Sequence[Translation], folder: Path, *, decimal_comma: bool = False
) -> list[Path]:
    """Write `TRANSLATION_FILES` into a folder that exists. Only measured curves are written."""
    rows, curves = [], []
    for result in results:
        about = {"module": result.name, **result.target._asdict(), "procedure": result.procedure}
        about["simulated"] = result.simulated
        for one in result.flashes:
            rows.append(about | one.to_json() | {"flags": "; ".join(one.points.flags)})
            if one.curve:
                samples = {"voltage (V)": one.curve.voltage, "current (A)": one.curve.current}
                curves.append(pd.DataFrame({**about, "curve": one.flash.number, **samples}))
    points_file, curves_file = (folder / name for name in TRANSLATION_FILES)
    written = [write_csv(pd.DataFrame(rows), points_file, decimal_comma=decimal_comma)]
    if curves or curves_file.exists():  # an earlier run's curves must not pass for this one's
        table = pd.concat(curves) if curves else pd.DataFrame(columns=["module", "curve"])
        written.append(write_csv(table, curves_file, decimal_comma=decimal_comma))
    return written


def _check_given(given: Mapping[str, float]) -> None:
    for name, value in given.items():
        if name not in OPTIONS:
            raise InputError(
                Words(
                    "{name}: is no parameter; choose from {names}.",
                    name=name,
                    names=", ".join(OPTIONS),
                )
            )
        option, low, high = OPTIONS[name]
        if not low <= value <= high:
            raise InputError(
                Words(
                    "{option} {value:g}: must be from {low:g} to {high:g}. Check its unit.",
                    option=option,
                    value=value,
                    low=low,
                    high=high,
                )
            )
    if "b2" in given and "b1" not in given:
        raise InputError(Words("--b2 needs --b1: the two are one fit."))


def _about_parameters(matrix: Measurements, found: Determination) -> list[str]:
    corrections, sources = found.corrections, found.sources
    warnings = rated_in_percent(matrix, [])[1] if "datasheet" in sources.values() else []
    if sources["resistance_series"] == "data" and not corrections.resistance_series:
        warnings.append(
            "Rs is taken as zero: the curves ask for a negative one, as those of a shunted module "
            "do. Flashes from lower irradiances will come out too low in Pmp."
        )
    if sources["alpha"] == "given" and 0 < corrections.alpha < SUSPECT_ALPHA:
        warnings.append("--alpha is in %/K, and is very small: was it given as a fraction?")
    return warnings


def _unlike(name: str, corrections: Corrections, flash: MatrixPoint) -> list[str]:
    share = corrections.v_oc_share(Conditions(flash.irradiance, flash.temperature))
    own, other = flash.points.v_oc / share, corrections.v_oc_stc
    if other and abs(own / other - 1) > 0.1:
        return [f"Voc at STC is {own:.3g} V, but {name}'s is {other:.3g} V: is it the same type?"]
    return []


def _undetermined(
    name: str, found: Determination, taken: list[MatrixPoint], target: Conditions
) -> list[str]:
    """Warnings of the parameters that are taken as zero. Too long a step raises InputError."""
    ratios = [flash.irradiance / target.irradiance for flash in taken]
    step = max(*ratios, 1 / min(ratios))
    warming = max(abs(flash.temperature - target.temperature) for flash in taken)
    missing = [key for key, source in found.sources.items() if source == "undetermined"]
    options = " and ".join(OPTIONS[key][0] for key in missing if key in ("resistance_series", "b1"))
    if options and step > LONGEST_BLIND_STEP:
        raise InputError(
            Words(
                "{name}: a step by a factor of {step:.1f} needs data of several irradiances at "
                "one temperature. Give {options}, or --using a matrix.",
                name=name,
                step=step,
                options=options,
            )
        )
    warnings = []
    if options and step > 1.01:
        warnings.append(f"Taken as zero: {options}. Finding them takes several irradiances.")
    if "kappa" in missing and warming > SAME_TEMPERATURE:
        warnings.append("Taken as zero: --kappa. Finding it takes several temperatures.")
    return warnings
