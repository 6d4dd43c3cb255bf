"""Seeded Modbus controllers with unknown registers, and a person who follows the probe's advice.

The controllers share no code with the product.
"""

import random
import socketserver
import struct
import threading
from contextlib import closing, contextmanager, suppress

from labsol_daq.errors import LabsolError
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.workflows.rig.probe import ControllerProbe
from labsol_drivers import InstrumentError
from tests.drivers.test_modbus_presets import Device, framed

RIG = """[scanner]
driver = "keysight-34980a"
resource = "TCPIP0::simulated-scanner::INSTR"
channels = [[1001]]

[chamber]
driver = "{driver}"  # from the label
port = "{port}"
zones = {{ top = 7 }}

[tracer]
driver = "export-folder"
folder = "."
"""
SCALES = {"h": (1, 0.1, 0.1, 0.01), "i": (0.1, 0.01, 0.001), "f": (1,)}
SERIAL = [(9600, "N", 1)] * 4 + [(9600, "N", 2), (19200, "E", 1), (115200, "N", 1), (2400, "O", 1)]


class Controller:
    """Unit 7. `cells` gives each value's function, address, format and scale."""

    address = 7

    def __init__(self, cells=None, constants=(), *, low_first=False, is_mute=False):
        self.cells, self.constants = dict(cells or {}), dict(constants)
        self.low_first, self.is_mute = low_first, is_mute  # about a register that it lacks
        self.temperature, self.setpoint, self.room = 24.6, 30.0, 24.4
        self.longest_read, self.serial, self.requests = 125, (9600, "N", 1), []

    @property
    def power(self):
        return min(100.0, max(0.0, 8 * (self.setpoint - self.temperature)))

    def panel(self):
        whole = self.cells.get("temperature", "h1")[-2:] == ("h", 1)
        return round(self.temperature, 0 if whole else 1), self.setpoint

    def value(self, name):
        derived = {
            "working set point": self.setpoint,
            "filtered temperature": self.temperature,
            "deviation": self.temperature - self.setpoint,
            "cold junction": self.room,
            "fahrenheit": 1.8 * self.temperature + 32,
        }
        return {**vars(self), "power": self.power, **derived, **self.constants}[name]

    def words(self, span):
        words = {}
        for name, (function, address, kind, scale) in self.cells.items():
            if not span.start - 1 <= address < span.stop:
                continue
            raw = self.value(name) / scale
            packed = struct.pack(f">{kind}", raw if kind == "f" else round(raw))
            parts = struct.unpack(f">{len(packed) // 2}H", packed)[:: -1 if self.low_first else 1]
            words |= {(function, address + n): word for n, word in enumerate(parts)}
        return words

    def answer(self, request):
        unit, function, first, count = struct.unpack(">BBHH", request[:6])
        self.requests.append((unit, function))
        if unit != self.address:
            return None
        if function in (6, 16):
            data = request[4:6] if function == 6 else request[7:-2]
            return framed(request[:6]) if self._take(first, data) else self._refuse(request)
        words = self.words(range(first, first + count))
        found = [words.get((function, first + n)) for n in range(count)]
        if None in found or count > self.longest_read:
            return self._refuse(request)
        return framed(request[:2] + struct.pack(f">B{count}H", 2 * count, *found))

    def _take(self, first, data):
        _, address, kind, scale = self.cells["setpoint"]
        if (first, len(data)) != (address, struct.calcsize(kind)):
            return False
        data = data[2:] + data[:2] if self.low_first else data
        self.setpoint = round(struct.unpack(f">{kind}", data)[0] * scale, 3)
        return True

    def _refuse(self, request):
        return None if self.is_mute else framed(bytes([request[0], request[1] | 0x80, 2]))


def shuffled(seed):
    """One in eight lacks the temperature or the set point in any coding that labsol knows."""
    chance = random.Random(seed)
    unit = Controller(low_first=chance.random() < 0.5, is_mute=chance.random() < 0.25)
    kind = chance.choice("hhhif")
    unit.temperature = round(chance.uniform(18, 32), 1)
    unit.temperature += 0.032 * (kind == "f" and seed % 2)  # more digits than its panel shows
    unit.room = round(unit.temperature + chance.uniform(-1.5, 1.5), 1)
    unit.setpoint = float(chance.choice([0, 10, 25, 30, 40, round(unit.temperature)]))
    unit.serial, unit.longest_read = chance.choice(SERIAL), chance.choice([4, 10, 125])
    decoys = {"alarm": unit.setpoint, "peak": unit.temperature, "band": unit.setpoint / 10}
    unit.constants = {name: value for name, value in decoys.items() if chance.random() < 0.5}
    unit.constants |= {"lowest power": 0, "highest power": 100}
    unit.constants |= {f"other {n}": chance.choice([0, 1, chance.uniform(0, 90)]) for n in range(9)}
    moving = {"working set point": 0.15, "filtered temperature": 0.1, "cold junction": 0.4}
    moving |= {"deviation": 0.5, "fahrenheit": 0.3}
    names = ["temperature", "setpoint", "power", *unit.constants]
    names += [name for name, share in moving.items() if chance.random() < share]
    width, base = struct.calcsize(kind) // 2, chance.choice([0, 0, 0, 100, 200, 600])
    places = chance.sample(range(chance.choice([len(names), 60])), len(names))
    inputs = chance.random() < 0.2
    for name, place in zip(names, places, strict=True):
        function = 4 if inputs and name in ("temperature", "power", *moving) else 3
        unit.cells[name] = function, base + width * place, kind, chance.choice(SCALES[kind])
    if chance.random() < 1 / 8:
        lost = chance.choice(["temperature", "setpoint"])
        unit.cells[lost] = (*unit.cells[lost][:3], 1 / 16)
        for copy in ("working set point", "filtered temperature"):
            unit.cells.pop(copy, None)
    return unit


class Wire(Device):
    """An RS-485 line, which loses a share of the replies."""

    def __init__(self, unit, seed=0, loses=0.0):
        super().__init__({}, echoes=seed % 5 == 4)
        self.unit, self._chance, self._loses, self.ports = unit, random.Random(seed), loses, set()

    def open_serial(self, port, baudrate, parity, timeout, stop_bits=1):
        self._serial, self._timeout = (baudrate, parity, stop_bits), timeout
        self.ports.add(port)
        return self

    def write(self, request):
        self._received += request * self.echoes
        self.clock.sleep(0.02)
        if self._serial == self.unit.serial and self._chance.random() >= self._loses:
            self._received += self.unit.answer(request) or b""

    def read(self, size):
        self.clock.sleep(self._timeout * (len(self._received) < size))
        data, self._received = self._received[:size], self._received[size:]
        return data


@contextmanager
def on_a_socket(unit):
    """Gives the port, as of a serial device server."""

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError):
                while request := self.request.recv(256):
                    self.request.sendall(unit.answer(request) or b"")

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield f"socket://127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()


def rig_in(folder, driver="novus-n1030", port="simulated-bus"):
    (folder / "rig.toml").write_text(RIG.format(driver=driver, port=port))
    return folder / "rig.toml"


def looks(probe, unit):
    """Each result, for as long as its advice names something that a person has not yet done."""
    powers, power = [20, -10], None
    for turn in range(8):
        yield (result := probe.look(*unit.panel(), power))
        advice, power = " ".join(result.advice), None
        unit.temperature += 0.1 * (-1) ** turn
        if "below zero" in advice:
            unit.setpoint = -5.0
        elif "Warm the" in advice:
            unit.temperature += 4
        elif "say to" in advice or "one value only" in advice:
            unit.setpoint = 11.0 + 2 * turn + 0.3 * (unit.cells["setpoint"][2:] != ("h", 1))
        elif "To find the power" in advice and powers:
            unit.setpoint = float(round(unit.temperature) + powers.pop(0))
            power = unit.power
        else:
            return


def is_right(result, rig, unit):
    """Whether the driver, with the offered lines, reads and sets the unit at other values."""
    table = parse_rig(result.applied_to(SettingsFile.read(rig))).chamber
    was = unit.temperature, unit.setpoint
    try:
        with closing(table.connect(Wire(unit))) as chamber:
            for temperature, setpoint in ((57.0, 63.0), (-3.0, -8.0)):
                unit.temperature = temperature
                chamber.write_setpoint("top", setpoint)
                reading = chamber.read_zone("top")
                wanted = (setpoint, temperature, None if reading.power is None else unit.power)
                if (unit.setpoint, reading) != (setpoint, wanted):
                    return False
    except InstrumentError:
        return False
    finally:
        unit.temperature, unit.setpoint = was
    return True


def trial(seed, folder):
    """Each look's outcome: cannot, right, right with power, wrong, or wrong and unconfirmed."""
    unit, outcomes = shuffled(seed), []
    rig = rig_in(folder, "modbus-map" if seed % 3 == 0 else "novus-n1030")
    wire = Wire(unit, seed, loses=0.02 * (seed % 4 == 1))
    try:
        for result in looks(ControllerProbe(rig, "top", wiring=wire), unit):
            assert set(unit.requests) <= {(7, 3), (7, 4)} and wire.ports == {"simulated-bus"}
            outcome = "cannot"
            if result.found:
                has_power = parse_rig(result.applied_to(SettingsFile.read(rig))).chamber.power
                right = "right with power" if has_power else "right"
                outcome = right if is_right(result, rig, unit) else "wrong"
                outcome += ", unconfirmed" * (outcome == "wrong" and not result.confirmed)
            outcomes.append(outcome)
            unit.requests.clear()
    except LabsolError:
        assert set(unit.requests) <= {(7, 3), (7, 4)}
        outcomes.append("cannot")
    return outcomes
