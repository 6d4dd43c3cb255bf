"""How long the 10 × 5 matrix takes on simulated chambers, with the trim and without.

The baseline has plain set points and one fixed soak after each change of target: the shortest, in
steps of 30 s, at whose end the gate is open at every temperature on every chamber. Between flashes
it waits only as long as the gate does, which favours it: a timer would need a pause there too.
A chamber on which even an hour's soak does not open the gate is left out of the baseline.

The trim was tuned on the default profile and on seeds above 30.

    python -m benchmarks.campaign_time [--chambers 30]
"""

import argparse
from dataclasses import dataclass
from functools import cache, partial
from statistics import fmean, median

import numpy as np

from benchmarks.chambers import Campaign, amended, draw_profile, run_campaign
from labsol_daq.analysis.coefficients.lines import fit_levels
from labsol_daq.campaign.endings import Fault
from labsol_daq.campaign.plan import Point
from labsol_daq.campaign.procedure.sequencer import Sequencer, Station
from labsol_daq.measurements import point_table
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.history import History
from labsol_daq.session.results import point_row
from labsol_daq.session.setup import Setup
from labsol_daq.settings.files import SettingsFile
from labsol_daq.sim.reference import lower_bound, true_coefficients
from labsol_daq.workflows.measure.dry_run import simulated_setup

LEAST_SPEEDUP = 1.5
# s, between the default pace and a lone operator's on a slow day
PACE = {"reaction": (3, 12), "open_doors": (3, 18), "close_doors": (3, 12)}
SOAK_STEP, LONGEST_SOAK = 30, 3600  # s
RECOVERY = 20  # s
QUANTITIES = {"i_sc": "α", "v_oc": "β", "p_mp": "γ"}
CHECKPOINTS = (0, 1, 5, 11, 20, 30, 40)  # points accepted


@dataclass(frozen=True)
class Outcome:
    duration: float  # s
    bound: float  # s
    floor: float  # s: the bound's heating, and a window and the opening of the doors a flash
    arrivals: list[float]  # s from each change of target to its first prompt to flash
    outside: int  # flashes
    off_target: float  # K, rms at the flashes
    overshoot: float  # K
    writes: float  # a zone
    errors: dict[str, float]  # %/K, rms over the irradiances
    time_left: dict[int, float]  # estimated over true, by the points accepted


class Soaking(Sequencer):
    def __init__(self, soak: float, setup: Setup, station: Station) -> None:
        super().__init__(setup, station)
        self._soak, self._soaked = soak, 0.0

    def _hold(self, point: Point) -> None:
        if point.temperature != self._observer.target:
            self._soaked = self._observer.now + self._soak
        super()._hold(point)

    def _wait_for_gate(self, point: Point) -> None:
        if self._observer.now < self._soaked:
            while self._observer.now < self._soaked:
                self._attend()
            if not self._observer.verdict.open:
                raise Fault("The soak is too short.")
        super()._wait_for_gate(point)


def with_drawn_pace(profile: SettingsFile, seed: int) -> SettingsFile:
    random = np.random.default_rng([seed, 1])
    lines = [f"operator.{key} = {random.uniform(*limits)}" for key, limits in PACE.items()]
    return SettingsFile(profile.name, "\n".join([profile.text, *lines]))


def measure(
    seed: int,
    *,
    trim: bool,
    recovery: float | None = None,
    soak: float | None = None,
    drawn_pace: bool = False,
) -> Outcome | None:
    """None if the campaign does not finish."""
    profile = with_drawn_pace(draw_profile(seed), seed) if drawn_pace else draw_profile(seed)
    files = simulated_setup("matrix").files | {"profile": profile}
    setup = amended(Setup.load(files, seed), trim=trim, recovery=recovery)
    campaign = run_campaign(setup, Sequencer if soak is None else partial(Soaking, soak))
    history = History.of(campaign.records)
    if len(history.accepted) < sum(map(len, setup.sequence.rows().values())):
        return None
    times, targets = campaign.world.profile.operator, campaign.of_kind("target")
    bound = lower_bound(campaign.world, setup.sequence)
    assert bound is not None
    window, flashes = setup.sequence.gate.window, len(history.accepted)
    prompts = [r.elapsed for r in campaign.of_kind("prompt") if r.data["action"] == "flash"]
    misses = [point["measured_temperature"] - point["temperature"] for point in history.accepted]
    return Outcome(
        duration=history.duration,
        bound=bound,
        floor=bound
        + (flashes - len(targets)) * window
        - flashes * (times.mask + times.close_doors),
        arrivals=[min(t for t in prompts if t > r.elapsed) - r.elapsed for r in targets],
        outside=flashes_outside_the_gate(history),
        off_target=rms(misses),
        overshoot=max(
            max(scan.mean for scan in history.scans if scan.elapsed < end) - r.data["temperature"]
            for r, end in zip(targets, [*(r.elapsed for r in targets[1:]), np.inf], strict=True)
        ),
        writes=len(campaign.of_kind("setpoint")) / len(setup.rig.chamber.zones),
        errors=coefficient_errors(campaign, history),
        time_left=time_left(campaign),
    )


def flashes_outside_the_gate(history: History) -> int:
    """Counted from the sensors' log, without the gate's own code. Rejected ones count too."""
    limits = history.setup.sequence.gate
    times = np.array([scan.elapsed for scan in history.scans])
    sensors = np.array([list(scan.temperatures.values()) for scan in history.scans])
    means = sensors.mean(axis=1)
    spreads = np.abs(sensors - means[:, None]).max(axis=1)
    outside = 0
    for point in history.points.values():
        first = np.searchsorted(times, point["prompted"] - limits.window + 1e-6, side="right") - 1
        prompted, flashed = np.searchsorted(times, [point["prompted"], point["at"]], side="right")
        drift = 60 * np.polyfit(times[first:prompted], means[first:prompted], 1)[0]
        misses = (
            np.append(means[first:flashed], point["measured_temperature"]) - point["temperature"]
        )
        outside += bool(
            abs(drift) > limits.drift
            or np.abs(misses).max() > limits.tolerance
            or spreads[first:flashed].max() > limits.uniformity
        )
    return outside


def coefficient_errors(campaign: Campaign, history: History) -> dict[str, float]:
    rows = [point_row(history.flashes[number], point) for number, point in history.points.items()]
    levels, truth = fit_levels(point_table(rows)), true_coefficients(campaign.world, history)
    return {
        key: rms([lv.coefficients[key].relative - truth[lv.irradiance][key] for lv in levels])
        for key in QUANTITIES
    }


def time_left(campaign: Campaign) -> dict[int, float]:
    view, ratios = CampaignView(campaign.records[0]), {}
    for record in campaign.records[1:]:
        view(record)
        done = len(view.plan.accepted)
        if record.kind == "gate" and done in CHECKPOINTS and done not in ratios:
            ratios[done] = view.time_left() / (campaign.records[-1].elapsed - record.elapsed)
    return ratios


def shortest_soak(plain: dict[int, Outcome]) -> tuple[float, dict[int, Outcome]]:
    """The search starts a little below the longest wait that the gate needed by itself."""
    soaking = cache(partial(measure, trim=False))
    seeds = sorted(plain, key=lambda seed: -max(plain[seed].arrivals))
    soak = SOAK_STEP * (max(plain[seeds[0]].arrivals) // SOAK_STEP - 4)
    while failed := next((seed for seed in seeds if not soaking(seed, soak=soak)), None):
        seeds.remove(failed)
        if soaking(failed, soak=LONGEST_SOAK):
            seeds.insert(0, failed)  # the one most likely to fail again
            soak += SOAK_STEP
    return soak, finished({seed: soaking(seed, soak=soak) for seed in seeds})


def rms(values: list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def finished(outcomes: dict[int, Outcome | None]) -> dict[int, Outcome]:
    return {seed: outcome for seed, outcome in outcomes.items() if outcome is not None}


def spread(values: list[float], digits: int = 2) -> str:
    return f"{median(values):.{digits}f} ({min(values):.{digits}f}-{max(values):.{digits}f})"


def speedups(outcomes: dict[int, Outcome], other: dict[int, Outcome]) -> list[float]:
    return [other[seed].duration / outcomes[seed].duration for seed in outcomes if seed in other]


def print_table(heading: str, rows: list[list[str]]) -> None:
    print(f"\n| {heading} |\n|---{'|--:' * heading.count('|')}|")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def print_ways(ways: dict[str, dict[int, Outcome]], baseline: dict[int, Outcome]) -> None:
    print_table(
        "way | chambers finished | minutes | × the bound | × faster than the baseline "
        "| set points written a zone",
        [
            [
                name,
                str(len(way)),
                spread([o.duration / 60 for o in way.values()], 0),
                spread([o.duration / o.bound for o in way.values()]),
                spread(speedups(way, baseline)),
                spread([o.writes for o in way.values()], 0),
            ]
            for name, way in ways.items()
        ],
    )
    print_table(
        "way | flashes outside the gate | off target, K rms | highest above target, K | "
        + " | ".join(f"error of {name}, %/K rms" for name in QUANTITIES.values()),
        [
            [
                name,
                str(sum(o.outside for o in way.values())),
                f"{rms([o.off_target for o in way.values()]):.2f}",
                spread([o.overshoot for o in way.values()]),
                *(f"{pooled_error(way, baseline, key):.5f}" for key in QUANTITIES),
            ]
            for name, way in ways.items()
        ],
    )
    print("\nThe errors are against the simulator's truth, over the baseline's chambers.")


def pooled_error(way: dict[int, Outcome], baseline: dict[int, Outcome], key: str) -> float:
    return rms([way[seed].errors[key] for seed in way if seed in baseline])


def print_targets(trim: dict[int, Outcome], baseline: dict[int, Outcome]) -> None:
    speedup, outside = median(speedups(trim, baseline)), sum(o.outside for o in trim.values())
    targets = [
        (f"{LEAST_SPEEDUP} × faster than the baseline", f"{speedup:.2f}", speedup >= LEAST_SPEEDUP),
        ("no flash outside the gate", str(outside), outside == 0),
    ]
    for key, name in QUANTITIES.items():
        ratio = pooled_error(trim, baseline, key) / pooled_error(baseline, baseline, key)
        shared = [seed for seed in trim if seed in baseline]
        worse = sum(trim[seed].errors[key] > baseline[seed].errors[key] for seed in shared)
        measured = f"{ratio:.2f} × its error; larger on {worse} of {len(shared)} chambers"
        targets.append((f"{name} no less accurate than the baseline's", measured, ratio <= 1))
    print_table(
        "target, for the trim with the default gate | measured | verdict",
        [[target, measured, "met" if met else "MISSED"] for target, measured, met in targets],
    )


def print_budget(trim: list[Outcome]) -> None:
    print_table(
        "the trim, beside the floor that a new window after each flash sets | measured",
        [
            ["floor, × the bound", spread([o.floor / o.bound for o in trim])],
            ["campaign, × the floor", spread([o.duration / o.floor for o in trim])],
            ["minutes above the floor", spread([(o.duration - o.floor) / 60 for o in trim], 0)],
            ["of them, before the first flash", spread([o.arrivals[0] / 60 for o in trim], 0)],
            [
                "minutes from a later change of target to its first flash",
                spread([fmean(o.arrivals[1:]) / 60 for o in trim], 1),
            ],
        ],
    )
    print_table(
        "points accepted | time left: median error, % | worst error, % | median bias, %",
        [
            [str(done), f"{median(abs(e)):.0f}", f"{max(abs(e)):.0f}", f"{median(e):+.0f}"]
            for done in CHECKPOINTS
            for e in [100 * (np.array([o.time_left[done] for o in trim]) - 1)]
        ],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Campaign time on simulated chambers.")
    parser.add_argument("--chambers", type=int, default=30)
    seeds = range(1, parser.parse_args().chambers + 1)
    plain = finished({seed: measure(seed, trim=False) for seed in seeds})
    soak, baseline = shortest_soak(plain)
    trim = finished({seed: measure(seed, trim=True) for seed in seeds})
    opt_in = finished({seed: measure(seed, trim=True, recovery=RECOVERY) for seed in seeds})
    paced = finished({seed: measure(seed, trim=True, drawn_pace=True) for seed in seeds})
    print(f"{len(seeds)} simulated chambers. Figures are the median, with the range in brackets.")
    ways = {
        f"baseline: plain set points, {soak:.0f} s soak": baseline,
        "plain set points and the gate": plain,
        "**trim (the default)**": trim,
        f"trim with the opt-in `gate.recovery = {RECOVERY}`, a looser gate": opt_in,
        "trim, with the operator's pace drawn too": paced,
    }
    print_ways(ways, baseline)
    print_targets(trim, baseline)
    print_budget(list(trim.values()))


if __name__ == "__main__":
    main()
