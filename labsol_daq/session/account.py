"""What the reader of a session's results is told of how they were measured."""

from pathlib import Path

from labsol_daq.analysis import recalibration
from labsol_daq.analysis.wording import advised, for_the_lab, span_of
from labsol_daq.language.speech import worded
from labsol_daq.measurements import Sensors
from labsol_daq.session.history import History
from labsol_daq.session.setup import Setup
from labsol_drivers.words import Words, joined

INSTRUMENTS = {"scanner": Words("Scanner"), "chamber": Words("Chamber"), "tracer": Words("Tracer")}


def why_unfinished(history: History) -> str | None:
    if history.end is None:
        finding = Words("The campaign is still running, or it was cut off.")
        return advised(finding, Words("`labsol resume` carries it on."))
    message = worded(history.end["message"], history.end.get("wording"))
    if history.status == "fault":
        return for_the_lab(message, Words("A fault of the bench ended the campaign."))
    return None if history.status == "complete" else message


def caveats(history: History) -> list[str]:
    warnings: list[str] = [
        Words(
            "Sensor {sensor} failed, and later temperatures are the mean of the others.", sensor=n
        )
        for n in sorted(history.retired)
    ]
    warnings += dict.fromkeys(history.caveats)
    assumed = [point for point in history.accepted if point.get("irradiance_assumed")]
    if any("irradiance" not in point.get("stated", {}) for point in assumed):
        warnings.append(
            Words(
                "The tracer states no irradiance, so each level was taken from its mask. "
                "Any change of the light between curves goes into α and γ."
            )
        )
    if not history.setup.sequence.holds_temperatures:
        warnings.append(
            Words(
                "In the sun the cells run warmer than the back sheet, the more so the hotter they "
                "are. That overstates the coefficients by a few percent, which the intervals do "
                "not cover."
            )
        )
    if rates := [point["heating_rate"] for point in history.accepted if "heating_rate" in point]:
        warnings.append(
            Words(
                "The module was not held at a steady temperature. It was flashed while it warmed, "
                "at {rates} K/min.",
                rates=span_of(min(rates), max(rates), 1),
            )
        )
    if history.setups > 1:
        warnings.append(Words("The settings were changed after the start; the latest are shown."))
    return warnings + [correction.said() for correction in history.corrections]


def sensors_of(setup: Setup) -> Sensors:
    scanner, plain = setup.rig.scanner, recalibration.UNCORRECTED
    calibration = {
        str(channel): scanner.calibration.get(channel, plain) for channel in scanner.sensors
    }
    return Sensors(calibration, setup.sequence.gate.uniformity)


def provenance(history: History) -> dict[str, str]:
    setup, minutes = history.setup, history.duration / 60
    duration = Words("{minutes:.0f} min", minutes=minutes)
    if history.runs > 1:
        duration = Words("{minutes:.0f} min, in {runs} runs", minutes=minutes, runs=history.runs)
    facts: dict[str, str] = {
        Words("Module"): setup.module.description,
        Words("Started"): "" if setup.simulated else f"{history.first.time:%Y-%m-%d %H:%M %z}",
        Words("Duration"): duration,
        Words("Sequence"): Path(setup.files["sequence"].name).name,
        Words("Gate"): _describe_gate(setup),
        recalibration.LABEL: recalibration.describe_calibration(sensors_of(setup).calibration),
        Words("Masks, as calibrated"): _describe_masks(history),
        **{INSTRUMENTS.get(role, role): identity for role, identity in history.instruments.items()},
        Words("Recorded by"): f"labsol-daq {history.first.data['software']}",
    }
    if setup.simulated:
        profile = Path(setup.files["profile"].name).name
        facts[Words("Simulation")] = Words("{file}, seed {seed}", file=profile, seed=setup.seed)
    return {label: text for label, text in facts.items() if text}


def _describe_masks(history: History) -> str:
    """Those whose calibration gave a point its irradiance."""
    used = {(point["irradiance"], point.get("mask")) for point in history.accepted}
    masks = [
        Words("{level:g} gives {measured:g} W/m² ({date})", **mask.model_dump(exclude={"device"}))
        for mask in history.setup.calibration.latest_masks().values()
        if (mask.level, mask.measured) in used
    ]
    return joined("; ", masks)


def _describe_gate(setup: Setup) -> str:
    gate = setup.sequence.gate
    if setup.sequence.is_a_ramp:
        return Words(
            "on a ramp, not held steady: sensors within ±{uniformity:g} K of their mean, rate of "
            "rise constant within {steadiness:g} K/min, for {window:g} s",
            uniformity=gate.uniformity,
            steadiness=setup.sequence.ramp.steadiness,
            window=gate.window,
        )
    if setup.sequence.holds_temperatures:
        return Words(
            "sensors within ±{uniformity:g} K of their mean, mean within ±{tolerance:g} K of the "
            "target, drift under {drift:g} K/min, for {window:g} s",
            **gate.model_dump(include={"uniformity", "tolerance", "drift", "window"}),
        )
    return Words(
        "sensors within ±{uniformity:g} K of their mean, irradiance within ±{steadiness:g} %, for "
        "{window:g} s",
        uniformity=gate.uniformity,
        steadiness=setup.sequence.warmup.steadiness,
        window=gate.window,
    )
