"""Temperature controllers that are described by a map of their registers."""

import math
from functools import partial

from labsol_drivers.checks import FORBID_WRITING
from labsol_drivers.errors import (
    CheckFailed,
    InstrumentError,
    SetpointNotHeld,
    naming,
    with_retries,
)
from labsol_drivers.modbus.controller_map import ControllerMap, Switch
from labsol_drivers.modbus.registers import (
    Loop,
    Register,
)
from labsol_drivers.protocols import RESOLUTION, Chamber, ZoneReading
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

TRIES = 4  # the bus waits longer between frames after each
RAMP_TIME = 0.3  # s


class ModbusChamberSettings(ControllerMap):
    def connect(self, wiring: Wiring) -> Chamber:
        return ModbusChamber(self, wiring)

    def diagnose(self, zone: str, wiring: Wiring) -> list[str]:
        from labsol_drivers.modbus.diagnosis import unserved_keys

        return unserved_keys(self, zone, wiring)

    def scale_mend(self, factor: float) -> str:
        lines = [
            f"{key}.scale = {register.scale * factor:g}"
            for key, register in (("temperature", self.temperature), ("setpoint", self.setpoint))
        ]
        return Words(
            "Put `{temperature}` under [chamber], or change the scale that stands there. Put "
            "`{setpoint}` too if the set point is off from the panel's by the same factor. "
            "`labsol probe` tells which.",
            temperature=lines[0],
            setpoint=lines[1],
        )


class ModbusChamber:
    def __init__(self, settings: ModbusChamberSettings, wiring: Wiring | None = None) -> None:
        wiring = wiring or Wiring()
        self._map, self._clock = settings, wiring.clock
        self._checks = settings.checks_in_force()
        self._loops = {zone: settings.loop_of(zone, wiring) for zone in settings.zones}
        self._running: dict[str, bool] = {}
        self._remote: dict[str, list[int]] = {}  # the volatile set points that are in use

    def identify(self) -> str:
        units = []
        for zone, loop in self._loops.items():
            with_retries(partial(self.read_zone, zone), TRIES)
            with naming(partial(self._about, zone)):
                facts = [
                    f" {name}={loop.read(Register(address=address))[0]:g}"
                    for name, address in self._map.identity_registers.items()
                ]
            units.append(f"{zone} at address {loop.unit.address}{''.join(facts)}")
        return f"Modbus controllers: {', '.join(units)}"

    def read_zone(self, zone: str) -> ZoneReading:
        loop = self._loops[zone]
        with naming(partial(self._about, zone)):
            if (volatile := self._map.volatile) and zone in self._remote:
                self._put(loop, self._map.setpoint.at(volatile.address), self._remote[zone])
            reading = self._read(loop)
            if run := self._map.run:
                self._running[zone] = loop.read(run) != [run.off]
            complaints = loop.failed_checks(self._checks)
        if not math.isfinite(reading.temperature + reading.setpoint):
            complaints["number"] = Words("gives no number for its temperature or its set point.")
        for name in complaints.keys() & FORBID_WRITING:  # its numbers are then no temperatures
            raise CheckFailed(self._about(zone, complaints[name]))
        if complaints:
            raise CheckFailed(self._about(zone, next(iter(complaints.values()))), reading)
        return reading

    def write_setpoint(self, zone: str, setpoint: float) -> float:
        loop, refusal = self._loops[zone], ""
        first = {name: check for name, check in self._checks.items() if name in FORBID_WRITING}
        with naming(partial(self._about, zone)):
            complaints = loop.failed_checks(first)
            words, wanted = loop.code(self._map.setpoint, setpoint)
        for complaint in complaints.values():
            raise CheckFailed(self._about(zone, complaint))
        try:
            self._send(zone, words, wanted)
        except InstrumentError as error:
            refusal = Words(" (it {error})", error=error)
        # Only the read-back is proof: a write can act unacknowledged, or be clamped. A unit may be
        # deaf while it stores the value, and its register may ramp to it.
        held = with_retries(partial(self._read_back, zone), 2)
        if (miss := abs(held - wanted)) < RESOLUTION:
            return wanted
        if not refusal:
            self._clock.sleep(RAMP_TIME)
            held = self._read_back(zone)
            if abs(held - wanted) < miss:
                return wanted
        problem = Words(
            "holds a set point of {held:.1f} °C after {written:.1f} °C was written{refusal}; "
            "check its set point limits (SPLL and SPHL on a NOVUS).",
            held=held,
            written=wanted,
            refusal=refusal,
        )
        raise SetpointNotHeld(self._about(zone, problem), acknowledged=not refusal)

    def start(self, zone: str) -> None:
        with naming(partial(self._about, zone)):
            self._switch(self._loops[zone], self._map.run, on=True)

    def stop(self, zone: str) -> None:
        with naming(partial(self._about, zone)):
            self._switch(self._loops[zone], self._map.run, on=False)

    def is_running(self, zone: str) -> bool | None:
        return self._running.get(zone)

    def close(self) -> None:
        for loop in self._loops.values():
            loop.bus.close()

    def _read(self, loop: Loop) -> ZoneReading:
        known = self._map
        powers = [known.power, *filter(None, [known.cooling])] if known.power else []
        setpoint, temperature, *given = loop.read(
            known.readback or known.setpoint,
            known.temperature,
            *powers,
            together=known.read_together,
        )
        if not given or not math.isfinite(sum(given)):
            return ZoneReading(setpoint, temperature, None)
        # Heating is never hidden by cooling that goes on beside it.
        cooling = -abs(given[-1]) if len(given) > 1 and given[0] <= 0 else 0.0
        return ZoneReading(setpoint, temperature, given[0] + cooling)

    def _read_back(self, zone: str) -> float:
        with naming(partial(self._about, zone)):
            return self._read(self._loops[zone]).setpoint

    def _send(self, zone: str, words: list[int], wanted: float) -> None:
        loop, known, volatile = self._loops[zone], self._map, self._map.volatile
        if volatile is None:
            if not (known.spare_writes and loop.read(known.setpoint) == [wanted]):
                self._put(loop, known.setpoint, words)
            return
        self._remote.pop(zone, None)
        self._store(loop, known.setpoint.at(volatile.fallback), known.off_setpoint)
        self._put(loop, known.setpoint.at(volatile.address), words)
        # At rest the stored set point is in force, as nobody refreshes the other.
        resting = abs(wanted - known.off_setpoint) < RESOLUTION
        if not resting:
            self._remote[zone] = words
        self._switch(loop, volatile.select, on=not resting)
        if resting:  # the panel may have chosen another stored set point than the fallback
            self._store(loop, known.setpoint, wanted)

    def _switch(self, loop: Loop, switch: Switch | None, *, on: bool) -> None:
        if switch is not None:
            self._store(loop, switch, switch.on if on else switch.off)

    def _store(self, loop: Loop, register: Register, value: float) -> None:
        """Write only what is not there already."""
        words, nearest = loop.code(register, value)
        if loop.read(register) != [nearest]:
            self._put(loop, register, words)

    def _put(self, loop: Loop, register: Register, words: list[int]) -> None:
        loop.write(register, words, self._map.write_function)

    def _about(self, zone: str, problem: str) -> str:
        return Words(
            "The controller of zone '{zone}' (address {address}) on {port} {problem}",
            zone=zone,
            address=self._loops[zone].unit.address,
            port=self._map.ports.get(zone, self._map.port),
            problem=problem,
        )
