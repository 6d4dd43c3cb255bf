"""A simulated 34980A or 34970A, strict about the order of its set-up as the manuals describe it."""

from labsol_daq.sim.instruments.multiplexer import channels_in, scan
from labsol_daq.sim.scpi_instrument import SETTINGS_CONFLICT, ScpiError, ScpiInstrument
from labsol_daq.sim.wires import TextWire
from labsol_daq.sim.world import World
from labsol_drivers.settings import ScannerSettings

CHANNEL_SETTINGS = (
    *("TEMP:TRAN:FRTD:RES", "TEMP:TRAN:FRTD:OCOM", "TEMP:TRAN:RTD:RES", "TEMP:TRAN:RTD:OCOM"),
    *("TEMP:NPLC", "UNIT:TEMP"),
)


class SimulatedScanner(ScpiInstrument):
    def __init__(self, world: World, model: str) -> None:
        super().__init__(model)
        self._forgets_scan_list = model == "34970a"
        self._world = world
        self.reset()

    def reset(self) -> None:
        self._functions: dict[int, str] = {}
        self._scan_list: list[int] = []
        self._with_channels = False

    def _answer(self, line: str) -> str | None:
        header, _, arguments = line.partition(" ")
        channels = channels_in(arguments)
        if header == "READ?":
            return self._read()
        if header == "*RST":
            self.reset()
        elif header in ("CONF:TEMP", "CONF:VOLT:DC"):
            self._functions |= dict.fromkeys(channels, header)
            self._with_channels = False
            if self._forgets_scan_list:
                self._scan_list = sorted(channels)
        elif header in CHANNEL_SETTINGS:
            if not channels or any(self._functions.get(c) != "CONF:TEMP" for c in channels):
                raise ScpiError(SETTINGS_CONFLICT)
        elif header == "ROUT:SCAN":
            self._scan_list = sorted(set(channels))
        elif header == "FORM:READ:CHAN":
            self._with_channels = arguments == "ON"
        elif header != "SYST:REM":
            return super()._answer(line)
        return None

    def _read(self) -> str:
        if not self._scan_list:
            raise ScpiError('+113,"Channel list: empty scan list"')
        values, self.busy = scan(self._world, self._scan_list)
        fields = []
        for channel, value in zip(self._scan_list, values, strict=True):
            digits = 3 if self._functions.get(channel) == "CONF:TEMP" else 7
            fields.append(f"{round(value, digits):+.8E}")
            if self._with_channels:
                fields.append(str(channel))
        return ",".join(fields)


def simulate(world: World, settings: ScannerSettings) -> TextWire:
    return TextWire(world, "scanner", SimulatedScanner(world, settings.driver.partition("-")[2]))
