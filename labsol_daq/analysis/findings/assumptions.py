"""What the intervals cover, and which of their figures the lab has not stated."""

from labsol_daq.analysis.coefficients.sensor_step import CAREFUL
from labsol_daq.analysis.coefficients.uncertainty import RAMP_LAG, BenchErrors
from labsol_daq.analysis.findings.outdoors import SEASON_AND_SPECTRUM
from labsol_daq.analysis.surface.fit import Surface
from labsol_daq.analysis.wording import advised
from labsol_daq.settings.uncertainty import UncertaintySettings
from labsol_drivers.words import Words, joined

CONSTRUCTIONS = {"glass-backsheet": Words("glass-backsheet"), "glass-glass": Words("glass-glass")}
NO_SPECTRUM: str = Words(
    "The spectrum is assumed to add no error, so α and γ are those under this bench's light. In "
    "sunlight α can differ by tens of percent."
)

LIGHT_SOURCES = {
    "reference_device": Words("the reference device"),
    "spectral_mismatch": Words("the spectral mismatch"),
    "light_uniformity": Words("the light's uniformity"),
}


def power_basis(bench: BenchErrors | None) -> str:
    """What the interval of Pmp at STC covers."""
    if bench is None:
        return Words("It covers the scatter alone, and is not the whole uncertainty of the power.")
    if missing := [LIGHT_SOURCES[key] for key in bench.stated.unstated_light]:
        finding = Words(
            "It is not the whole uncertainty of the power, as these are not stated: {sources}.",
            sources=joined(", ", missing),
        )
        return advised(finding, Words("State your own under [uncertainty] in the rig file."))
    return Words(
        "It covers the scatter, the sensors, the flasher's scale, the reference device, the "
        "spectral mismatch and the light's uniformity."
    )


def in_effect(bench: BenchErrors) -> dict[str, float | None]:
    """The `[uncertainty]` keys, with the construction's figures where the lab stated none."""
    steady, doors = (max(share) for share in (bench.step.steady, bench.step.doors))
    typical = {"sensor_step": steady if bench.counts_step else None, "door_share": doors}
    if bench.door_step_u:
        typical["door_share"] = None
    return bench.stated.model_dump() | typical


def basis(bench: BenchErrors | None, surface: Surface | None) -> str:
    """A sentence or two for the foot of a table. `surface` is given if it is what is shown."""
    outdoors = SEASON_AND_SPECTRUM if surface and surface.scattered else ""
    return joined(" ", [_covered(bench, surface), outdoors])


def _covered(bench: BenchErrors | None, surface: Surface | None) -> str:
    if bench is None:
        alone = Words("Intervals cover the scatter alone: nothing is known of the bench.")
        return joined(" ", [alone, *list_assumptions(None, surface)])
    recorded = (
        (Words("non-uniformity"), bench.nonuniformity),
        (Words("door transient"), bench.door_drop or bench.door_step_u),
        (Words("step from sensors to cells"), bench.counts_step),
    )
    sentences: list[str] = [Words("Intervals cover the scatter and the bench's budget.")]
    if unknown := [source for source, known in recorded if not known]:
        sources = joined(", ", unknown)
        sentences = [
            Words(
                "Intervals cover the scatter and the bench's budget. These sources were not "
                "recorded, and are left out: {sources}.",
                sources=sources,
            )
        ]
    assumed = len(bench.stated.assumed)
    keys = len(UncertaintySettings.model_fields) - len(bench.stated.unstated_light)
    if bench.door_step_u:
        assumed -= "door_share" in bench.stated.assumed
    if assumed:
        finding = (
            Words("All figures of that budget are assumptions.")
            if assumed == keys
            else Words(
                "{count} of the {total} figures of that budget are assumptions.",
                count=assumed,
                total=keys,
            )
        )
        sentences.append(
            advised(finding, Words("State your own under [uncertainty] in the rig file."))
        )
    if bench.counts_step and not bench.construction and "sensor_step" in bench.stated.assumed:
        sentences.append(
            Words(
                "The module's construction is not stated, so {construction} is assumed.",
                construction=CONSTRUCTIONS[CAREFUL],
            )
        )
    return joined(" ", sentences)


def list_assumptions(bench: BenchErrors | None, surface: Surface | None) -> list[str]:
    """A sentence for each default that enters the intervals."""
    stated = bench.stated if bench else UncertaintySettings()
    texts = _about_bench(bench) if bench else {}
    if surface and any(response.assumes_plateau_error for response in surface.responses.values()):
        texts["plateau_error"] = Words(
            "With fewer than five temperatures the scatter cannot show the error that a plateau's "
            "flashes share, so the surface takes {error:g} K as an assumption.",
            error=stated.plateau_error,
        )
    assumed = [text for key, text in texts.items() if key in stated.assumed]
    if bench and bench.heating_rate:
        assumed.append(
            f"On the ramp, the standard uncertainty of a flash's moment is assumed to be "
            f"{bench.time_u:g} s, and that of the cells' lag {RAMP_LAG:g} s."
        )
    return assumed


def budget_inputs(bench: BenchErrors) -> dict[str, list[tuple[str, bool]]]:
    """By source: each figure behind it, and whether it is an assumption rather than the lab's."""
    stated = bench.stated

    def standard(key: str) -> float:
        return 100 * float(getattr(stated, key))

    steady, doors = (max(share) for share in (bench.step.steady, bench.step.doors))
    inputs = {
        "sensor_calibration": {
            "sensor_offset": Words("offset {kelvin:g} K", kelvin=stated.sensor_offset),
            "sensor_gain": Words("gain {percent:g} %", percent=standard("sensor_gain")),
        },
        "nonuniformity": {
            "nonuniformity_share": Words(
                "{share:g} of the recorded spread", share=stated.nonuniformity_share
            )
        },
        "door_transient": {"door_share": Words("{share:g} of the recorded fall", share=doors)},
        "irradiance_repeatability": {
            "irradiance_repeatability": Words(
                "{percent:g} % a reading", percent=standard("irradiance_repeatability")
            )
        },
        "sensor_step": {"sensor_step": Words("{percent:g} % of the warming", percent=100 * steady)},
        "spectrum": {"spectrum": Words("{value:g} %/K", value=stated.spectrum)},
        "monitor_drift": {
            "monitor_drift": Words(
                "{percent:g} % from cold to hot", percent=standard("monitor_drift")
            )
        },
    }
    marked: dict[str, list[tuple[str, bool]]] = {
        source: [(text, key in stated.assumed) for key, text in texts.items()]
        for source, texts in inputs.items()
    }
    if bench.door_step_u:
        marked["door_transient"] = [(Words("measured by the door test"), False)]
    timing = Words(
        "a flash's moment {own:g} s, the cells' lag {lag:g} s", own=bench.time_u, lag=RAMP_LAG
    )
    return marked | {"ramp_timing": [(timing, True)]}


def _about_bench(bench: BenchErrors) -> dict[str, str]:
    stated, step = bench.stated, bench.step
    texts = {
        key: f"The standard uncertainty of {subject} is assumed to be {size}."
        for key, subject, size in (
            ("sensor_offset", "the sensors' offset", f"{stated.sensor_offset:g} K"),
            ("sensor_gain", "the sensors' gain", _percent(stated.sensor_gain)),
            ("flasher_scale", "the flasher's scale", _percent(stated.flasher_scale)),
            (
                "irradiance_repeatability",
                "one irradiance reading",
                _percent(stated.irradiance_repeatability),
            ),
            (
                "monitor_drift",
                "the monitor's drift from cold to hot",
                _percent(stated.monitor_drift),
            ),
        )
    } | {"spectrum": NO_SPECTRUM}
    if bench.nonuniformity:
        texts["nonuniformity_share"] = (
            f"The sensors' mean is assumed to miss the module's by {stated.nonuniformity_share:g} "
            "of the non-uniformity."
        )
    if bench.counts_step:
        texts["sensor_step"] = (
            f"The cells of a {bench.construction or CAREFUL} module are assumed to warm by "
            f"{_percent(step.steady.expected)} less than its sensors read."
        )
    if bench.door_drop and not bench.door_step_u:
        texts["door_share"] = (
            f"At a flash the cells are assumed to be cooler than the sensors by "
            f"{step.doors.expected:g} of the fall that the open doors cause."
        )
    return texts


def _percent(fraction: float) -> str:
    return f"{100 * fraction:g} %"
