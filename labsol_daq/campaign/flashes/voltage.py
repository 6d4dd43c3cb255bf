"""Whether Voc is that of this module at this temperature.

From a known flash, ln Voc moves by β·ΔT and by s·ln of the ratio of the currents. Each has a range
that holds every real module, so a flash outside the band is of another module or another moment.
"""

import math
from typing import NamedTuple

from labsol_daq.analysis.physics import CRYSTALLINE_SILICON
from labsol_daq.analysis.wording import advised
from labsol_daq.campaign.flashes.evidence import FlashCase, Rejected, unless_repeated
from labsol_daq.campaign.limits import VoltageLimits
from labsol_daq.session.records import PointData
from labsol_drivers.words import Words

# These only choose the words of a rejection, and were chosen on the simulator.
AT_25, HOTTEST = 6.0, 88.0  # K, °C
ANOTHER_COUNT = 0.1  # a Voc that is this much too high is that of more cells


class _Reference(NamedTuple):
    v_oc: float
    i_sc: float
    ff: float
    temperature: float

    @classmethod
    def of(cls, point: PointData) -> "_Reference":
        return cls(
            point["v_oc"],
            point["i_sc"],
            point["ff"],
            point["measured_temperature"],
        )


class _Deviation(NamedTuple):
    excess: float  # of ln Voc beyond the band; 0 within it
    error: float  # of ln Voc from the likeliest value


def check_voltage(case: FlashCase) -> None:
    if not case.accepted:
        _check_rating(case)
        return
    flash, silicon = case.flash, case.module.technology in CRYSTALLINE_SILICON
    limits = case.limits.voltage
    sensors_lag = not case.plan.sequence.sets_light or case.asked.door_test
    slack = limits.slack if silicon and not sensors_lag else limits.loose_slack
    slack += limits.drift * case.asked.closing

    def light(point: PointData) -> float:
        return abs(math.log(flash["i_sc"] / point["i_sc"]))

    def warmth(point: PointData) -> float:
        return abs(flash["measured_temperature"] - point["measured_temperature"])

    # Both the flash that is nearest in light and the one nearest in temperature must agree.
    for weight in (1e-3, 1.0):
        known = min(case.accepted, key=lambda point: light(point) + weight * warmth(point))
        deviation = _deviation(case, _Reference.of(known), slack)
        if not deviation.excess:
            continue
        weaker = flash["i_sc"] < limits.weaker * min(point["i_sc"] for point in case.accepted)
        if not (weaker and -limits.shunted_excess < deviation.excess < 0):
            raise _rejection(case, deviation, known)
        if not case.repeats("v_oc", limits.same):
            raise unless_repeated(str(_rejection(case, deviation, known)), "voltage")


def _check_rating(case: FlashCase) -> None:
    rated, flash, limits = case.module.datasheet, case.flash, case.limits.voltage
    if rated.v_oc is None:
        return
    suns = flash["i_sc"] / rated.i_sc if rated.i_sc else case.asked.irradiance / 1000
    deviation = _deviation(
        case, _Reference(rated.v_oc, flash["i_sc"] / suns, flash["ff"], 25.0), limits.rating_slack
    )
    if not deviation.excess:
        return
    said = Words(
        "its Voc of {v_oc:.4g} V is {error:+.0f} % from what the datasheet gives at {t:.0f} °C",
        v_oc=flash["v_oc"],
        error=100 * math.expm1(deviation.error),
        t=flash["measured_temperature"],
    )
    advice = Words(
        "It may be an old curve or another module, or datasheet.v_oc in the module file "
        "may be wrong"
    )
    reason = advised(Words("{said}.", said=said), advice)
    if abs(deviation.excess) > limits.rating_limit - limits.rating_slack:
        raise Rejected(reason, "datasheet")
    if not case.repeats("v_oc", limits.same):
        raise unless_repeated(reason, "datasheet")
    case.remarks["datasheet"] = Words("Two flashes agree, but {said}. Check the module.", said=said)


def _deviation(case: FlashCase, known: _Reference, slack: float) -> _Deviation:
    flash, limits = case.flash, case.limits.voltage
    warmer = flash["measured_temperature"] - known.temperature
    brighter = math.log(flash["i_sc"] / known.i_sc)
    by_light = (0.0, _steepest(min(flash["ff"], known.ff), limits) * brighter)
    likely, *betas = _betas(case)
    if min(flash["ff"], known.ff) < limits.shunted_fill_factor:
        betas.append(-limits.any_beta[0])
    by_warmth = [beta * warmer for beta in betas]
    change = math.log(flash["v_oc"] / known.v_oc)
    lowest, highest = min(by_light) + min(by_warmth) - slack, max(by_light) + max(by_warmth) + slack
    excess = change - max(lowest, min(change, highest))
    return _Deviation(excess, change - likely * warmer - limits.typical_slope * brighter)


def _steepest(fill_factor: float, limits: VoltageLimits) -> float:
    """s is n·Vt/Voc, and a diode with a larger one could not have this fill factor.

    An ideal diode's is (v - ln(v + 0.72)) / (v + 1), with v = 1/s: Green's approximation.
    """
    v, largest = 2.0, 1 / limits.steep_slope * limits.slope_margin
    while v < largest and (v - math.log(v + 0.72)) / (v + 1) < fill_factor:
        v *= 1.02
    return limits.slope_margin / v


def _betas(case: FlashCase) -> tuple[float, float, float]:
    """The likeliest, and the two ends of the range."""
    limits = case.limits.voltage
    series = [p for p in case.accepted if p["irradiance"] == case.accepted[0]["irradiance"]]
    span = series[-1]["measured_temperature"] - series[0]["measured_temperature"] if series else 0
    if abs(span) >= limits.least_span and series[0]["ff"] >= limits.shunted_fill_factor:
        beta = math.log(series[-1]["v_oc"] / series[0]["v_oc"]) / span
        return beta, beta * limits.measured_beta[0], beta * limits.measured_beta[1]
    if case.module.technology in ("other", "perovskite"):
        return limits.typical_beta, -limits.any_beta[0], limits.any_beta[1]
    # A datasheet's β may be in the wrong unit, so it only narrows the range from within.
    rated = (case.module.datasheet.beta or 0.0) / 100
    if limits.any_beta[1] < rated < limits.least_rated_beta:
        return rated, rated * limits.rated_beta[0], rated * limits.rated_beta[1]
    return limits.typical_beta, *limits.any_beta


def _rejection(case: FlashCase, deviation: _Deviation, known: PointData) -> Rejected:
    flash, limits = case.flash, case.limits.voltage
    temperature = flash["measured_temperature"]
    implied = temperature + deviation.error / min(_betas(case)[0], limits.any_beta[0])
    corrected = abs(implied - 25) < min(AT_25, abs(temperature - 25) / 2)
    if corrected:
        cause = Words(
            "That is the Voc of 25 °C, so the curve seems to be corrected to STC. Have the flasher "
            "save the raw curve, or set tracer.pattern to the raw files' names"
        )
    elif deviation.error > ANOTHER_COUNT or implied > HOTTEST:
        cause = Words(
            "It seems to be another module, with about {cells} cells in series",
            cells=round(case.module.cells_in_series * math.exp(deviation.error)),
        )
    else:
        cause = Words(
            "That is the Voc of about {implied:.0f} °C. It may be an old curve or another module, "
            "or the sensors may have come off",
            implied=implied,
        )
    reason = Words(
        "beside flash {known}, its Voc of {v_oc:.4g} V is {error:+.1f} % from that of this module "
        "at {temperature:.1f} °C. {cause}",
        known=known["flash"],
        v_oc=flash["v_oc"],
        error=100 * math.expm1(deviation.error),
        temperature=temperature,
        cause=cause,
    )
    return Rejected(reason, "voltage", contradicts=None if corrected else known["flash"])
