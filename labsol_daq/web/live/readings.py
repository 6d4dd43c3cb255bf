"""The latest scan: the sensors, the gate's conditions and the zones."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean

from labsol_daq.progress.view import CampaignView
from labsol_daq.session.inputs import Scan
from labsol_drivers.words import Words

FLAGS: dict[str, str] = {flag: flag for flag in (Words("no reply"), Words("overload"))}


@dataclass(frozen=True)
class SensorTile:
    channel: int
    temperature: float | None  # °C
    deviation: float | None  # from the mean, in K
    outside: bool  # of the gate's uniformity
    flag: str | None  # why it has no temperature


@dataclass(frozen=True)
class Condition:
    name: str
    met: bool | None  # None while it is too early to say
    reading: str
    margin: str = ""
    fill: float | None = None  # the reading over its limit


@dataclass(frozen=True)
class ZoneRow:
    name: str
    setpoint: float | None  # °C
    temperature: float | None  # °C
    power: float | None  # %


def sensor_map(
    layout: Iterable[Iterable[int]],
    temperatures: Mapping[int, float],
    flags: Mapping[int, str],
    uniformity: float = math.inf,
) -> list[list[SensorTile]]:
    def tile(channel: int) -> SensorTile:
        if channel not in temperatures:
            flag = flags.get(channel)
            return SensorTile(channel, None, None, False, FLAGS.get(flag or "", flag))
        deviation = temperatures[channel] - fmean(temperatures.values())
        outside = abs(deviation) > uniformity
        return SensorTile(channel, temperatures[channel], round(deviation, 3), outside, None)

    return [[tile(channel) for channel in row] for row in layout]


def sensors(view: CampaignView) -> list[list[SensorTile]]:
    flags = {int(channel): flag for channel, flag in view.scan.get("flags", {}).items()}
    flags |= dict.fromkeys(view.scan.get("retired", ()), Words("left out"))
    layout, gate = view.setup.rig.scanner.channels, view.setup.sequence.gate
    return sensor_map(layout, view.temperatures, flags, gate.uniformity)


def conditions(view: CampaignView) -> list[Condition]:
    limits = view.setup.sequence.gate
    scan = Scan(view.elapsed, view.temperatures) if view.temperatures else None
    found = [
        _within(Words("Uniformity"), scan.nonuniformity if scan else None, limits.uniformity, "K")
    ]
    if not view.setup.sequence.holds_temperatures:
        found += _warmup_conditions(view)
    elif view.setup.sequence.is_a_ramp:
        found += _ramp_conditions(view)
    else:
        error = scan.mean - view.target if scan and view.target is not None else None
        found.append(_within(Words("On target"), error, limits.tolerance, "K"))
        found.append(
            _within(
                Words("Drift"), view.gate["drift"] if view.gate else None, limits.drift, "K/min"
            )
        )
    if failed := view.scan.get("flags"):
        found.append(
            Condition(
                Words("Sensors"),
                False,
                Words("no reading from {channels}", channels=", ".join(failed)),
            )
        )
    held = view.held
    full = held >= limits.window
    to_go = Words("complete") if full else Words("{s:.0f} s to go", s=limits.window - held)
    reading = Words("{held:.0f} of {window:g} s", held=held, window=limits.window)
    return [*found, Condition(Words("Held"), full or None, reading, to_go, held / limits.window)]


def zones(view: CampaignView) -> list[ZoneRow]:
    chamber = view.setup.rig.chamber
    if view.safe is not None:  # the last scan was made before the set points were lowered
        usual = chamber.off_setpoint if view.safe["safe"] else None
        left = view.safe.get("setpoints", {})
        return [ZoneRow(name, left.get(name, usual), None, None) for name in chamber.zones]
    answers = view.scan["zones"]
    return [ZoneRow(name, *answers.get(name, (None, None, None))) for name in chamber.zones]


def _within(name: str, value: float | None, limit: float, unit: str) -> Condition:
    if value is None:
        return Condition(name, None, Words("limit ±{limit:g} {unit}", limit=limit, unit=unit))
    spare = limit - abs(value)
    margin = (
        Words("{margin:.2f} to spare", margin=spare)
        if spare >= 0
        else Words("{margin:.2f} over", margin=-spare)
    )
    reading = Words(
        "{value:.2f} {sign} {limit:g} {unit}",
        value=abs(value),
        sign="≤" if spare >= 0 else ">",
        limit=limit,
        unit=unit,
    )
    return Condition(name, spare >= 0, reading, margin, abs(value) / limit)


def _ramp_conditions(view: CampaignView) -> list[Condition]:
    found = []
    if view.target is not None:
        found.append(_at_least(Words("Warm enough"), view.mean, view.target, "°C", digits=1))
    if view.gate and (rate := view.gate["drift"]) is not None:
        shut_by = set(view.gate["conditions"])
        # The gate looks at the rate only while the present scan is within its limits.
        is_judged = not shut_by & {"sensor", "uniformity", "tolerance"}
        steady = not shut_by & {"rate", "drift"} if is_judged else None
        found.append(Condition(Words("Steady rise"), steady, Words("{rate:+.2f} K/min", rate=rate)))
    return found


def _warmup_conditions(view: CampaignView) -> list[Condition]:
    warmup, light = view.setup.sequence.warmup, view.scan.get("irradiance")
    found = [_at_least(Words("Light"), light, warmup.min_irradiance, "W/m²", digits=0)]
    if found[0].met:
        # The gate looks at the swing only while the present scan is within its limits.
        shut_by = set(view.gate["conditions"] if view.gate else ["sensor"])
        steady = None if shut_by & {"sensor", "uniformity"} else "irradiance" not in shut_by
        found.append(
            Condition(
                Words("Steady light"),
                steady,
                Words("limit ±{limit:g} {unit}", limit=warmup.steadiness, unit="%"),
            )
        )
    if view.target is not None:
        found.append(_at_least(Words("Warm enough"), view.mean, view.target, "°C", digits=1))
    return found


def _at_least(name: str, value: float | None, least: float, unit: str, digits: int) -> Condition:
    needed = Words("needs {least:g} {unit}", least=least, unit=unit)
    if value is None:
        return Condition(name, None, needed)
    spare, shown = round(value - least, digits), round(value, digits)
    margin = (
        Words("{margin:g} to spare", margin=spare)
        if value >= least
        else Words("{margin:g} short", margin=-spare)
    )
    return Condition(
        name, value >= least, Words("{value:g}, {needed}", value=shown, needed=needed), margin
    )
