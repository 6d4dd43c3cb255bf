"""A simulated Keithley 2700 or DAQ6510. Each knows only its own dialect."""

from labsol_daq.sim.instruments.multiplexer import channels_in, scan
from labsol_daq.sim.scpi_instrument import SETTINGS_CONFLICT, STALE_DATA, ScpiError, ScpiInstrument
from labsol_daq.sim.wires import TextWire
from labsol_daq.sim.world import World
from labsol_drivers.settings import ScannerSettings

OWN_SETTINGS = 0  # in place of a channel, for a command that lists none
OF_CHANNELS = ("TEMP:TRAN", "TEMP:TC:TYPE", "TEMP:TC:RJUN:RSEL", "TEMP:NPLC")
# The settings of a channel, and the others.
DIALECTS = {
    "2700": (
        ("TEMP:FRTD:TYPE",),
        (
            *("UNIT:TEMP", "FORM:ELEM", "INIT:CONT", "TRIG:COUN", "SAMP:COUN", "TRAC:CLE"),
            *("ROUT:SCAN", "ROUT:SCAN:TSO", "ROUT:SCAN:LSEL", "ROUT:CLOS"),
        ),
    ),
    "daq6510": (
        ("TEMP:RTD:FOUR", "TEMP:ODET", "TEMP:UNIT"),
        ("ROUT:SCAN:CRE", "ROUT:SCAN:COUN:SCAN", "TRAC:CLE", "*WAI"),
    ),
}


class SimulatedKeithleyScanner(ScpiInstrument):
    def __init__(self, world: World, model: str) -> None:
        super().__init__(model)
        self._world, self._model = world, model
        self._reset()

    def _reset(self) -> None:
        self._functions: dict[int, str] = {}
        self._settings: dict[str, str] = {}
        self._buffer: list[tuple[int, float]] = []

    def _answer(self, line: str) -> str | None:
        header, _, arguments = line.partition(" ")
        of_channels, others = DIALECTS[self._model]
        channels = channels_in(arguments) or [OWN_SETTINGS]
        if header == "*RST":
            self._reset()
        elif header == "FUNC":
            self._functions |= dict.fromkeys(channels, arguments.partition(",")[0])
        elif header in (*OF_CHANNELS, *of_channels):
            if any(self._functions.get(c) != "'TEMP'" for c in channels):
                raise ScpiError(SETTINGS_CONFLICT)
        elif header == "ROUT:SCAN" and len(channels) < 2:
            raise ScpiError(SETTINGS_CONFLICT)
        elif header in others:
            self._settings[header] = arguments
            self._buffer *= header != "TRAC:CLE"
        elif (self._model, header) == ("2700", "READ?"):
            return self._read()
        elif (self._model, header) == ("daq6510", "INIT"):
            self._buffer += self._scan("ROUT:SCAN:CRE")
        elif (self._model, header) == ("daq6510", "TRAC:DATA?"):
            if (count := int(arguments.split(",")[1])) > len(self._buffer):
                raise ScpiError(STALE_DATA)
            return ",".join(f"{channel},{value:.6E}" for channel, value in self._buffer[:count])
        else:
            return super()._answer(line)
        return None

    def _read(self) -> str:
        scans = self._settings.get("ROUT:SCAN:LSEL") == "INT"
        single = "ROUT:CLOS" in self._settings and self._functions.get(OWN_SETTINGS) == "'TEMP'"
        if self._settings.get("INIT:CONT") != "OFF" or not (scans or single):
            raise ScpiError(SETTINGS_CONFLICT)
        unit = "" if self._settings.get("FORM:ELEM") == "READ" else "C,+0.000SECS"
        readings = self._scan("ROUT:SCAN" if scans else "ROUT:CLOS")[
            : int(self._settings.get("SAMP:COUN", 1))
        ]
        return ",".join(f"{value:+.7E}{unit}" for _, value in readings)

    def _scan(self, listed_by: str) -> list[tuple[int, float]]:
        channels = channels_in(self._settings.get(listed_by, ""))
        values, self.busy = scan(self._world, channels)
        return list(zip(channels, values, strict=True))


def simulate(world: World, settings: ScannerSettings) -> TextWire:
    model = settings.driver.partition("-")[2]
    return TextWire(world, "scanner", SimulatedKeithleyScanner(world, model))
