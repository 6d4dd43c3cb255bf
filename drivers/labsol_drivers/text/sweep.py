"""Source meters and electronic loads that this PC steps through a sweep, by a table of commands."""

from typing import ClassVar, Literal

from pydantic import Field, PositiveFloat

from labsol_drivers.errors import InstrumentError
from labsol_drivers.protocols import DeviceUnderTest, Tracer
from labsol_drivers.scpi import model_of
from labsol_drivers.sweeping import AT_LIMIT, Samples, Sweep, Sweeper, SweepSettings, check_reach
from labsol_drivers.tables import Settings
from labsol_drivers.text.commands import (
    Commands,
    Facts,
    OutputSettings,
    QuantityQuery,
)
from labsol_drivers.text.dialogue import Dialogue, Replies
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

THE_TRACER = Words("The tracer")


class Envelope(Settings):
    corners: list[tuple[PositiveFloat, PositiveFloat]] = Field(
        min_length=1,
        description="The pairs of a voltage in V and a current in A that the model reaches "
        "together.",
    )
    watts: PositiveFloat | None = Field(None, description="The most power that it takes, in W.")


class SteppedSweepSettings(OutputSettings, SweepSettings):
    PLACEHOLDERS: ClassVar = {"volts": 0.0, "amperes": 0.0, "stop_voltage": 0.0, "channel": "a"}

    points: int = Field(101, ge=20, le=2500, description="The number of voltages in a sweep.")
    direction: Literal["forward", "reverse"] = Field(
        "forward", description="The sweep's direction. Forward is from Isc to Voc."
    )
    is_load: bool = Field(
        False,
        description="Whether the instrument only sinks current, and counts that as positive. A "
        "source meter counts it as negative.",
    )
    channel: str = Field("", description="The instrument's channel, such as a or b on a 2600B.")
    models: dict[str, Envelope] = Field(
        default_factory=dict,
        description="The limits of each model, by how its name starts. If there are none, any "
        "model is taken.",
    )
    reset: Commands = Field(
        default_factory=list,
        description="The commands that undo another user's settings before each sweep. Their "
        "refusal is only a notice.",
    )
    set_up: Commands = Field(
        default_factory=list, description="The commands that are sent before each sweep."
    )
    if_possible: Commands = Field(
        default_factory=list, description="Further such commands, whose refusal is only a notice."
    )
    voltage: QuantityQuery = Field(description="The quantity that is the measured voltage, in V.")
    current: QuantityQuery = Field(description="The quantity that is the measured current, in A.")

    @property
    def takes_modules(self) -> bool:
        return self.is_load

    def envelope_of(self, identity: str) -> Envelope | None:
        model = model_of(identity)
        names = [name for name in self.models if model.startswith(name.upper())]
        return self.models[max(names, key=len)] if names else None

    def recognises(self, reply: str) -> bool:
        return super().recognises(reply) and (not self.models or bool(self.envelope_of(reply)))

    def facts(self, sweep: Sweep | None = None, volts: float = 0.0) -> Facts:
        return {
            "volts": round(volts, 6),
            "amperes": round(sweep.current_limit, 9) if sweep else 0.0,
            "stop_voltage": round(sweep.stop_voltage, 6) if sweep else 0.0,
            "channel": self.channel,
        }

    def check_reach(self, sweep: Sweep) -> None:
        if self.models:
            check_reach(THE_TRACER, [c for m in self.models.values() for c in m.corners], sweep)

    def connect(self, wiring: Wiring, module: DeviceUnderTest | None = None) -> Tracer:
        if module is None:
            return SteppedSweep(self, wiring=wiring)
        return SteppedSweep(self, self.sweep_for(module), module.datasheet.p_mp, wiring)


class SteppedSweep(Sweeper):
    """`power` is the device's rating in W, if that is known."""

    def __init__(
        self,
        settings: SteppedSweepSettings,
        sweep: Sweep | None = None,
        power: float | None = None,
        wiring: Wiring | None = None,
    ) -> None:
        wiring = wiring or Wiring()
        self._table, self._power = settings, power
        self._dialogue = Dialogue(THE_TRACER, settings, wiring)
        super().__init__(self._dialogue.name, sweep, wiring)

    def identify(self) -> str:
        identity = self._dialogue.link.identity()
        if self._sweep is None or (envelope := self._table.envelope_of(identity)) is None:
            return identity
        check_reach(self._name, envelope.corners, self._sweep)
        if envelope.watts and self._power and self._power > envelope.watts:
            notice = Words(
                "{name} is rated for {watts:g} W, and the module for {power:g} W. At the higher "
                "levels it may switch itself off, and those curves are then rejected.",
                name=self._name,
                watts=envelope.watts,
                power=self._power,
            )
            self._wiring.tell(notice)
        return identity

    def switch_off(self) -> None:
        for command in self._table.off:
            self._dialogue.send(command, self._table.facts())
        if self._is_on() is not False:
            raise self._still_on()

    def close(self) -> None:
        self._dialogue.close()

    def _run(self, sweep: Sweep) -> Samples:
        table, levels = self._table, self._levels(sweep)
        self._set_up(table.facts(sweep, levels[0]))
        sign, samples = 1 if table.is_load else -1, []
        for level in levels:
            self._dialogue.send(table.set_voltage, facts := table.facts(sweep, level))
            yield sweep.dwell
            replies = Replies(self._dialogue, facts)
            samples.append((replies.number(table.voltage), sign * replies.number(table.current)))
            # Further on, the limit would only be driven through the device, and warm it.
            limit = sweep.current_limit
            if table.direction == "forward" and AT_LIMIT < -samples[-1][1] / limit < 2:
                break
        self._check_sweep()
        return self._without_open_circuits(samples, levels) if table.is_load else samples

    def _levels(self, sweep: Sweep) -> list[float]:
        first = 0.0 if self._table.is_load else sweep.start_voltage
        step = (sweep.stop_voltage - first) / (sweep.points - 1)
        levels = [first + n * step for n in range(sweep.points)]
        return levels if self._table.direction == "forward" else levels[::-1]

    def _set_up(self, facts: Facts) -> None:
        table, dialogue = self._table, self._dialogue
        dialogue.take_errors()
        refusals = dialogue.try_all(table.reset, facts)
        dialogue.apply(table.set_up, facts)
        for error in refusals + dialogue.try_all(table.if_possible, facts):
            self._wiring.tell(Words("{error} The sweeps go on without that.", error=error))
        dialogue.apply([table.set_voltage, *table.on], facts)

    def _check_sweep(self) -> None:
        if errors := self._dialogue.take_errors():
            raise InstrumentError(
                Words(
                    "{name} reported {errors} during the sweep.",
                    name=self._name,
                    errors="; ".join(errors),
                )
            )
        if self._is_on() is False:
            raise InstrumentError(
                Words(
                    "{name} was off at the end of the sweep. Check its interlock, and that the "
                    "device is within its ratings.",
                    name=self._name,
                )
            )

    def _is_on(self) -> bool | None:
        output = self._table.output
        return output.is_on(Replies(self._dialogue, self._table.facts()).text(output))

    @staticmethod
    def _without_open_circuits(
        samples: list[tuple[float, float]], levels: list[float]
    ) -> list[tuple[float, float]]:
        """A load cannot go beyond Voc, so each higher level gives Voc again. One of them stays."""
        step = abs(levels[1] - levels[0])
        idle = max(current for _, current in samples) / 100
        return [
            (volts, amperes)
            for (volts, amperes), level in zip(samples, levels, strict=False)
            if level - volts < 2 * step or amperes > idle
        ] or samples
