"""A simulated bench that `labsol run` can reach as if it were real."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from labsol_daq.campaign.controls import Controls
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.session.setup import Setup
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.shipped import find
from labsol_daq.sim.bench import SimulatedBench
from labsol_daq.sim.server import serving
from labsol_drivers.words import Words, cause_of

HEADING = "# SIMULATED instruments, reachable while `labsol sim serve` runs."
RIG = """\
[scanner]
driver = "keysight-34980a"
resource = "TCPIP0::127.0.0.1::{scanner}::SOCKET"
channels = [[1001, 1002, 1003], [1004, 1005, 1006], [1007, 1008, 1009]]

[chamber]
driver = "novus-n1030"
port = "socket://127.0.0.1:{chamber}"
zones = {{ top = 1, middle = 2, bottom = 3 }}
max_temperature = 80
safe_setpoint = 10

[tracer]
driver = "scpi-flasher"
resource = "TCPIP0::127.0.0.1::{tracer}::SOCKET"
"""


@contextmanager
def served_rig(
    *, profile: str | Path, module: str | Path, seed: int, port: int, out: Path | None
) -> Iterator[str]:
    """Gives the text of a rig file for the instruments, which are served until the block ends."""
    earlier = out is not None and out.is_file() and SettingsFile.read(out).text.startswith(HEADING)
    if out is not None and out.exists() and not earlier:
        raise InputError(
            Words("{out}: exists, and is not an earlier simulated rig. Choose another.", out=out)
        )
    files = {
        "sequence": find("quick", "sequences"),
        "rig": SettingsFile("the served rig", RIG.format(scanner=1, chamber=2, tracer=3)),
        "module": find(module, "sim_profiles/modules"),
        "profile": find(profile, "sim_profiles", "sim_profiles/faults"),
    }
    with ExitStack() as stack:
        bench = stack.enter_context(closing(SimulatedBench(Setup.load(files, seed), Controls())))
        try:
            text = f"{HEADING}\n\n{RIG.format(**stack.enter_context(serving(bench, port)))}"
            if out is not None:
                out.write_text(text, encoding="utf-8")
        except OSError as error:
            raise LabsolError(
                Words(
                    "{filename}: {cause}.",
                    filename=error.filename or Words("Port {port}", port=port),
                    cause=cause_of(error),
                )
            ) from error
        yield text
