"""95 % intervals of the coefficients, and their budget by source.

Every result is a weighted sum of the points. Each source is an error in the points, carried
through those weights. An error e in a point's temperature is one of -slope·e in its value.
"""

import math
from dataclasses import dataclass

import numpy as np

from labsol_daq.analysis.coefficients.lines import (
    FEWEST_TEMPERATURES,
    PROPORTIONAL_TO_IRRADIANCE,
    REFERENCE_TEMPERATURE,
    Level,
    count_temperatures,
)
from labsol_daq.analysis.coefficients.plateaus import Scatter, find_plateaus
from labsol_daq.analysis.coefficients.sensor_step import SensorStep, Share, sensor_step
from labsol_daq.analysis.physics import thermal_voltage
from labsol_daq.analysis.regression import LineFit, fit_line, indicators, student_t
from labsol_daq.measurements import Array
from labsol_daq.settings.module import Construction
from labsol_daq.settings.uncertainty import UncertaintySettings
from labsol_drivers.words import Words

NORMAL_95 = 1.96
# s by which the cells trail or lead the sensors on a ramp, as a standard uncertainty. Assumed: the
# back sheet is up to 20 s ahead of the cells, and the sensors are up to 20 s behind it.
RAMP_LAG = 10.0
SOURCES = {
    "scatter": Words("Scatter about the fit"),
    "sensor_calibration": Words("Sensor calibration"),
    "nonuniformity": Words("Non-uniformity"),
    "door_transient": Words("Door transient"),
    "irradiance_repeatability": Words("Irradiance repeatability"),
    "sensor_step": Words("Step from sensors to cells"),
    "spectrum": Words("Spectrum"),
    "monitor_drift": Words("Monitor drift"),
    "hysteresis": Words("Hysteresis and joints"),
    "module_drift": Words("Drift of the module"),
    "ramp_timing": Words("Timing on the ramp"),
}

# By the keys of `SOURCES`; they add in quadrature. None: not known, and not counted.
Parts = dict[str, float | None]


@dataclass(frozen=True)
class Budget:
    """Half-widths of the 95 % intervals of one coefficient."""

    sources: Parts  # in %/K
    slope_u95: float  # in the quantity's unit per K

    @property
    def relative_u95(self) -> float:
        """In %/K."""
        return combined(self.sources)


@dataclass(frozen=True)
class BenchErrors:
    """The stated uncertainties, and how the recorded conditions grow with temperature in °C."""

    stated: UncertaintySettings
    nonuniformity: LineFit | None
    door_drop: LineFit | None
    construction: Construction | None
    step: SensorStep
    counts_step: bool  # a bare table does not say that its sensors were on a module's back
    door_step_u: LineFit | None = None  # in K, where a door test has corrected the temperatures
    heating_rate: LineFit | None = None  # in K/min, on a ramp
    time_u: float = 0.0  # s, of a flash's moment on a ramp

    @property
    def expected_shortfall(self) -> float:
        """The fraction by which the step is expected to make every coefficient too small."""
        doors = max(self.door_drop.slope, 0) if self.door_drop and not self.door_step_u else 0
        return self.counts_step * self.step.steady.expected + self.step.doors.expected * doors


def describe_bench(
    levels: list[Level], stated: UncertaintySettings, construction: Construction | None = None
) -> BenchErrors:
    """The trends are over all levels: one flash's door drop is blurred by the chamber's drift."""

    def trend(column: str) -> LineFit | None:
        temperatures, values = (
            np.concatenate([[], *(level.data[name] for level in levels)])
            for name in ("temperature", column)
        )
        known = np.isfinite(values)
        if count_temperatures(temperatures[known]) < FEWEST_TEMPERATURES:
            return None
        return fit_line(temperatures[known], values[known])

    spread, drop = trend("nonuniformity"), trend("door_drop")
    counts = bool(spread or drop or construction or stated.sensor_step is not None)
    times = np.concatenate([[0.0], *(level.data["time_u"] for level in levels)])
    return BenchErrors(
        stated,
        spread,
        drop,
        construction,
        sensor_step(stated, construction),
        counts,
        door_step_u=trend("door_step_u"),
        heating_rate=trend("heating_rate"),
        time_u=float(np.nanmax(times)),
    )


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """The points of one fit, and how each responds to an error in its conditions."""

    temperatures: Array  # °C
    per_kelvin: Array
    per_irradiance: Array  # d/d(ln G)
    scatter: Scatter

    def parts(self, weights: Array, scatter_u95: float, bench: BenchErrors | None) -> Parts:
        """The budget of `weights` @ the points. With no `bench` it is the scatter alone."""
        if bench is None:
            return dict.fromkeys(SOURCES) | {"scatter": scatter_u95}
        stated, temperatures = bench.stated, self.temperatures
        rise, of_light = temperatures - REFERENCE_TEMPERATURE, weights * self.per_irradiance

        def warming(error: Array | float) -> float:
            """Of an error that is smooth in temperature, which no residual can show."""
            return abs(float(np.sum(weights * self.per_kelvin * error)))

        def along(trend: LineFit | None) -> float | None:
            return warming(trend.intercept + trend.slope * temperatures) if trend else None

        flashes = stated.irradiance_repeatability * float(np.linalg.norm(of_light))
        tilt, spread = abs(float(of_light @ rise)), along(bench.nonuniformity)
        # The flashes' repeatability is part of what the residuals show: count it once.
        shown = scatter_u95**2 - (student_t(self.scatter.degrees) * flashes) ** 2
        standard = {
            "sensor_calibration": math.hypot(
                warming(stated.sensor_offset), warming(stated.sensor_gain * temperatures)
            ),
            "nonuniformity": spread and stated.nonuniformity_share * spread,
            "irradiance_repeatability": flashes,
            "spectrum": stated.spectrum / 100 * tilt,
            "monitor_drift": stated.monitor_drift * tilt / float(np.ptp(temperatures)),
        }
        if ramp := bench.heating_rate:
            # A constant lag at a constant rate cancels. The moments' own errors count only once.
            rates = (ramp.intercept + ramp.slope * temperatures) / 60
            moments = bench.time_u * float(np.linalg.norm(weights * self.per_kelvin * rates))
            lag = math.hypot(RAMP_LAG, bench.time_u) * warming(rates)
            standard["ramp_timing"] = math.hypot(moments, lag)
            shown -= (NORMAL_95 * moments) ** 2
        parts: Parts = dict.fromkeys(SOURCES) | {"scatter": math.sqrt(max(shown, 0.0))}
        parts |= {name: part and NORMAL_95 * part for name, part in standard.items()}
        steps = {
            "sensor_step": (bench.step.steady, warming(rise) if bench.counts_step else None),
            "door_transient": (bench.step.doors, along(bench.door_drop)),
        }
        if bench.door_step_u:
            steps["door_transient"] = (Share(0, 1), along(bench.door_step_u))
        known = {name: (share, size) for name, (share, size) in steps.items() if size is not None}
        return parts | _cover(known, combined(parts))


def _cover(steps: dict[str, tuple[Share, float]], others: float) -> dict[str, float]:
    """The parts that cover errors of a known sign, which are not corrected.

    Their expected sizes add up, and do not add in quadrature. The interval is widened until it
    holds 95 % of a normal distribution that is off centre by that sum.
    """
    bias = {name: share.expected * size for name, (share, size) in steps.items()}
    parts = {name: NORMAL_95 * share.spread * size for name, (share, size) in steps.items()}
    total, centred = sum(bias.values()), math.hypot(others, *parts.values())
    if not total:
        return parts
    from scipy.special import chndtrix

    sigma = max(centred / NORMAL_95, total / 100)
    widening = max(sigma**2 * float(chndtrix(0.95, 1, (total / sigma) ** 2)) - centred**2, 0)
    return {name: math.sqrt(parts[name] ** 2 + widening * bias[name] / total) for name in steps}


def budget(level: Level, quantity: str, bench: BenchErrors | None) -> Budget:
    """The budget of a level's line. With no `bench` it is the scatter alone."""
    coefficient = level.coefficients[quantity]
    fitted = _fitted(level, quantity)
    of_slope, of_relative = (
        fitted.parts(weights, fitted.scatter.half_width(weights), bench)
        for weights in (coefficient.line.slope_weights, coefficient.relative_weights)
    )
    return Budget(of_relative, with_scale(of_slope, coefficient.slope, bench, quantity))


def with_scale(parts: Parts, value: float, bench: BenchErrors | None, quantity: str = "") -> float:
    """The half-width of an absolute result, in which the flasher's scale does not cancel.

    Nor does the calibration of the light, for a `quantity` that is proportional to it.
    """
    if bench is None:
        return combined(parts)
    light = bench.stated.light_calibration if quantity in PROPORTIONAL_TO_IRRADIANCE else 0.0
    return math.hypot(
        combined(parts), NORMAL_95 * value * math.hypot(bench.stated.flasher_scale, light)
    )


def combined(parts: Parts) -> float:
    return math.hypot(*(part for part in parts.values() if part is not None))


def _fitted(level: Level, quantity: str) -> Sensitivities:
    line = level.coefficients[quantity].line
    temperatures, ones = line.x + REFERENCE_TEMPERATURE, np.ones(len(line.x))
    per_irradiance = 0 * ones
    if quantity in PROPORTIONAL_TO_IRRADIANCE:
        per_irradiance = line.y
    elif quantity == "v_oc" and level.diode_factor:
        per_irradiance = level.diode_factor * thermal_voltage(temperatures)
    plateaus = find_plateaus(temperatures)
    shared = np.empty((len(ones), 0)) if plateaus is None else indicators(plateaus)
    scatter = Scatter.of(np.column_stack([ones, line.x]), line.y, ones, shared)
    return Sensitivities(temperatures, line.slope * ones, per_irradiance, scatter)
