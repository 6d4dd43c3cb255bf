"""A lab made of peers whose protocols share no code with the product.

pymodbus plays the controllers behind a pseudo-terminal, or on Windows behind a socket. A few lines
play the scanner on a loopback socket. The module follows the set points at once.
"""

import asyncio
import json
import os
import queue
import select
import socket
import socketserver
import subprocess
import sys
import threading
import time

import numpy as np
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from labsol_daq.workflows.rig.off import heater_record

# In a virtual environment on Windows, sys.executable only starts the real one as its child.
INTERPRETER = sys._base_executable if sys.platform == "win32" else sys.executable
PATIENCE = 90  # s; only a failing test waits this long
AMBIENT = 22.0
SEQUENCE = """
temperatures = [25, 40, 55]
irradiances = [1000, 400]
scan_interval = 0.1
trim = false
[gate]
window = 0.3
"""


def in_background(function, *arguments):
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Lab:
    def __init__(self, folder):
        self.folder, self.session, self.exports = folder, folder / "session", folder / "exports"
        self.exports.mkdir()
        self.setpoints = {1: 10.0, 2: 10.0, 3: 10.0}
        self.writes, self.commands, self.programs = [], [], []
        self.serial_number = "MY1"
        self.counts_per_kelvin = 10  # of the set point register
        self.manual_power = {}  # %, by address
        self.one_file = None  # that every curve is added to
        self._closing = threading.Event()
        self._scanner = socketserver.ThreadingTCPServer(("127.0.0.1", 0), self._scanner_handler())
        self._scanner.daemon_threads = True
        in_background(self._scanner.serve_forever, 0.05)
        self._port = queue.SimpleQueue()
        self._bus = in_background(asyncio.run, self._serve_controllers())
        self.rig = folder / "rig.toml"
        self.rig.write_text(f"""
[scanner]
driver = "keysight-34980a"
resource = "TCPIP0::127.0.0.1::{self._scanner.server_address[1]}::SOCKET"
channels = [[1001, 1002, 1003], [1004, 1005, 1006], [1007, 1008, 1009]]
[chamber]
driver = "novus-n1030"
port = "{self._port.get(timeout=PATIENCE)}"
zones = {{ top = 1, middle = 2, bottom = 3 }}
[tracer]
driver = "export-folder"
folder = "exports"
settle = 0.1
""")
        self._state_files = heater_record(self.rig)._files
        (folder / "module.toml").write_text('name = "M1"\ncells_in_series = 60\n')
        (folder / "sequence.toml").write_text(SEQUENCE)

    @property
    def safe(self):
        return set(self.setpoints.values()) == {10.0}

    def temperature(self, address=2):
        return 40.0 if address in self.manual_power else max(AMBIENT, self.setpoints[address])

    def start(self, *arguments, **options):
        self.programs.append(Program(self.folder, arguments, **options))
        return self.programs[-1]

    def run(self, *more, **options):
        files = ("sequence.toml", "--rig", "rig.toml", "--module", "module.toml")
        return self.start("run", *files, "--out", "session", "--events", *more, **options)

    def flash(self, irradiance):
        """Save a curve whose Voc has a coefficient of exactly -0.3 %/K."""
        v_oc = (39 + 1.7 * np.log(irradiance / 1000)) * (1 - 0.003 * (self.temperature() - 25))
        voltage = np.linspace(0, 1.002 * v_oc, 200)
        current = 0.009 * irradiance * (1 - np.exp((voltage - v_oc) / 2))
        rows = "".join(f"{v:.4f},{i:.5f}\n" for v, i in zip(voltage, current, strict=True))
        stamp = time.time_ns()
        text = f"Flash,{stamp}\nIrradiance (W/m2),{irradiance}\nV,I\n{rows}"
        with (self.exports / (self.one_file or f"{stamp}.csv")).open("a") as file:
            file.write(text)

    def operate(self, program):
        """Answer each prompt with a file, and return the end event."""
        while (event := program.next_event())["event"] != "end":
            if event["event"] == "prompt":
                self.flash(event["irradiance"])
        return event

    def close(self):
        for program in self.programs:
            program.close()
        self._closing.set()
        self._bus.join()
        self._scanner.shutdown()
        self._scanner.server_close()
        # The heaters' state outlasts a restart, and a later rig may get this one's path or ports.
        for file in self._state_files:
            file.unlink(missing_ok=True)

    def _scanner_handler(self):
        lab = self

        class Handler(socketserver.StreamRequestHandler):
            def handle(self):
                try:
                    for line in self.rfile:
                        lab.commands.append(line.decode().strip())
                        if reply := lab._scanner_reply(lab.commands[-1]):
                            self.wfile.write(f"{reply}\n".encode())
                except ConnectionError:
                    pass

        return Handler

    def _scanner_reply(self, command):
        readings = (f"{self.temperature(1 + n // 3):+.8E},{1001 + n}" for n in range(9))
        return {
            "*IDN?": f"Agilent Technologies,34980A,{self.serial_number},2.51",
            "SYST:CTYP? 1": "Agilent Technologies,34921A,MY2,2.17",
            "SYST:ERR?": '+0,"No error"',
            "READ?": ",".join(readings),
        }.get(command)

    def _controller(self, address):
        async def act(function, start, register, count, registers, values):
            if values:
                self.writes.append((address, function, register, values[0]))
                self.setpoints[address] = values[0] / self.counts_per_kelvin
            registers[:3] = [
                round(self.counts_per_kelvin * self.setpoints[address]),
                round(10 * self.temperature(address)),
                10 * self.manual_power.get(address, 30 * (self.setpoints[address] > AMBIENT)),
            ]

        block = SimData(0, values=[100, 220, 0], datatype=DataType.REGISTERS)
        return SimDevice(id=address, simdata=[block], action=act)

    async def _serve_controllers(self):
        devices = [self._controller(address) for address in self.setpoints]
        server = ModbusTcpServer(devices, framer=FramerType.RTU, address=("127.0.0.1", 0))
        await server.serve_forever(background=True)
        await asyncio.to_thread(self._bridge, server.transport.sockets[0].getsockname())
        await server.shutdown()

    def _bridge(self, address):
        if sys.platform == "win32":
            self._port.put(f"socket://127.0.0.1:{address[1]}")
            self._closing.wait()
            return
        import tty

        master, slave = os.openpty()
        tty.setraw(slave)
        self._port.put(os.ttyname(slave))
        with socket.create_connection(address) as peer:
            while not self._closing.is_set():
                ready = select.select([peer, master], [], [], 0.05)[0]
                if peer in ready:
                    os.write(master, peer.recv(256))
                if master in ready:
                    peer.sendall(os.read(master, 256))
        os.close(master)
        os.close(slave)


class Program:
    def __init__(self, folder, arguments, script=None, **options):
        """`script` runs in place of the command, with its arguments."""
        start = ["-c", script] if script else ["-m", "labsol_daq"]
        self._log = folder / f"stderr-{time.time_ns()}.txt"
        with self._log.open("w") as log:
            self.process = subprocess.Popen(
                [INTERPRETER, *start, *map(str, arguments)],
                cwd=folder,
                encoding="utf-8",
                env=os.environ | {"PYTHONUTF8": "1", "__PYVENV_LAUNCHER__": sys.executable},
                **{"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": log} | options,
            )
        self.killed = False
        self._lines = queue.SimpleQueue()
        self._reader = in_background(self._read)

    @property
    def pid(self):
        return self.process.pid

    @property
    def stderr(self):
        return self._log.read_text(encoding="utf-8")

    def next_line(self):
        line = self._lines.get(timeout=PATIENCE)
        assert line is not None, self.stderr
        return line

    def next_event(self):
        return json.loads(self.next_line())

    def events_to_the_end(self):
        yield {"event": "launch"}
        while (line := self._lines.get(timeout=PATIENCE)) is not None:
            if line.endswith("\n"):  # a kill can cut the last one short
                yield json.loads(line)

    def wait_for(self, kind):
        while (event := self.next_event())["event"] != kind:
            pass
        return event

    def kill(self):
        self.killed = True
        self.process.kill()

    def wait(self):
        return self.process.wait(PATIENCE)

    def close(self):
        self.process.terminate()
        self.wait()
        self._reader.join()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            pipe.close()

    def _read(self):
        for line in self.process.stdout or ():
            self._lines.put(line)
        self._lines.put(None)
