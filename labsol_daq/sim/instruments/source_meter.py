"""Simulated Keithley source meters, with the traps of the real ones' manuals."""

import numpy as np

from labsol_daq.sim.scpi_instrument import ScpiError, ScpiInstrument
from labsol_daq.sim.wires import TextWire
from labsol_daq.sim.world import World
from labsol_drivers.source_meter import SourceMeterSettings

RESET_LIMIT = 105e-6  # A
TIME_PER_POINT = {2400: 0.083, 2450: 0.02}  # s, beside the dwell
INTERLOCKED = 37.0  # V
NUMBERS = {
    "SOUR:VOLT:ILIM": "limit",
    "SENS:CURR:PROT": "limit",
    "SOUR:VOLT:STAR": "start",
    "SOUR:VOLT:STOP": "stop",
    "SOUR:SWE:POIN": "points",
    "SOUR:DEL": "dwell",
}
WITHOUT_EFFECT = (
    *("SENS:FUNC", "SENS:CURR:RANG:AUTO", "SENS:CURR:RSEN", "SYST:RSEN", "SOUR:FUNC"),
    *("SOUR:VOLT:RANG", "SOUR:VOLT:MODE", "SOUR:SWE:SPAC", "OUTP:SMOD", "TRIG:COUN", "FORM:ELEM"),
    *("ABOR", "*WAI", "ROUT:TERM"),
)


class SimulatedSourceMeter(ScpiInstrument):
    def __init__(self, world: World, model: str) -> None:
        super().__init__("keithley")
        self._world, self._model = world, model
        self._series = 2400 if int(model) < 2450 else 2450
        self._reset()

    def _reset(self) -> None:
        self.output_on = False
        self._numbers = {"limit": RESET_LIMIT, "start": 0, "stop": 0, "points": 2, "dwell": 0}
        self._readings: list[str] = []

    def _answer(self, line: str) -> str | None:
        header, _, arguments = line.lstrip(":").partition(" ")
        if header.endswith("?"):
            return self._query(header, arguments) or super()._answer(line)
        if header == "*RST":
            self._reset()
        elif header in NUMBERS:
            fault = self._world.faults.strike("clamp", "tracer", command=header)
            self._numbers[NUMBERS[header]] = fault.value if fault else float(arguments)
        elif header == "SOUR:SWE:VOLT:LIN":
            values = map(float, arguments.split(","))
            self._numbers |= zip(("start", "stop", "points", "dwell"), values, strict=False)
        elif header == "OUTP":
            self.output_on = arguments == "ON"
        elif header == "INIT":
            self.output_on = True
            self._sweep()
        elif header not in WITHOUT_EFFECT:
            return super()._answer(line)
        return None

    def _query(self, header: str, arguments: str) -> str | None:
        match header:
            case "*IDN?":
                return f"Simulated,MODEL {self._model},SIM0003,0"
            case "OUTP?":
                return str(int(self.output_on))
            case "SOUR:VOLT:ILIM?" | "SENS:CURR:PROT?":
                return f"{self._numbers['limit']:.6E}"
            case "TRAC:ACT?":
                return str(len(self._readings))
            case "TRAC:DATA?":
                first, last = map(int, arguments.split(",")[:2])
                return ",".join(self._readings[first - 1 : last])
            case "READ?":
                if not self.output_on:
                    raise ScpiError('+803,"Not permitted with OUTPUT off"')
                self._sweep()
                return ",".join(self._readings)
        return None

    def _sweep(self) -> None:
        limit, points = self._numbers["limit"], int(self._numbers["points"])
        wanted = np.linspace(self._numbers["start"], self._numbers["stop"], points)
        if wanted.max() > INTERLOCKED and self._world.faults.strike("interlock-open", "tracer"):
            wanted = wanted.clip(max=INTERLOCKED)
            self._errors.append('5074,"Output voltage limited by interlock"')
        voltage, generated = self._world.sweep(wanted)
        self._readings = []
        for volts, amperes in zip(voltage, np.clip(-generated, -limit, limit), strict=True):
            self._readings.append(f"{volts:.6E},{amperes:.6E}")
            if self._series == 2450 and abs(amperes) >= limit:
                break
        self.busy = len(self._readings) * (TIME_PER_POINT[self._series] + self._numbers["dwell"])


def simulate(world: World, settings: SourceMeterSettings) -> TextWire:
    return TextWire(world, "tracer", SimulatedSourceMeter(world, settings.model))
