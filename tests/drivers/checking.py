"""`check` and `off` on a mock chamber, beside a 34980A that reads one sensor."""

from contextlib import closing, contextmanager

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.safety.going_safe import go_safe
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import parse_rig
from labsol_daq.workflows.rig.check import check
from tests.drivers.loopback import Answers, listening


@contextmanager
def rig_with(folder, chamber, module=24.6, scanner=""):
    replies = {
        "*IDN?": "Agilent Technologies,34980A,MY1,2.51",
        "SYST:CTYP? 1": "Agilent Technologies,34921A,MY2,2.17",
        "SYST:ERR?": '+0,"No error"',
        "READ?": f"{module:+.8E},1001",
    }
    (folder / "exports").mkdir(exist_ok=True)
    with listening(Answers(replies)) as resource:
        (rig := folder / "rig.toml").write_text(
            f'[scanner]\ndriver = "keysight-34980a"\nresource = "{resource}"\nchannels = [[1001]]\n'
            f'{scanner}\n[tracer]\ndriver = "export-folder"\nfolder = "exports"\n'
            f"[chamber]\n{chamber}\n"
        )
        yield rig


def problems(rig, wiring, *more_lines):
    """`more_lines` are added under [chamber] for good."""
    rig.write_text(rig.read_text() + "".join(f"{line}\n" for line in more_lines))
    found = check(rig, wiring=wiring).instruments
    return " ".join(problem for instrument in found for problem in instrument.problems)


def switched_off(rig, wiring):
    with closing(Bench(parse_rig(SettingsFile.read(rig)), wiring)) as bench:
        return go_safe(bench)
