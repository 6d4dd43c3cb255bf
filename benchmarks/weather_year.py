"""`predict_module` over a year of minutes, beside pvlib's PVsyst model of the same module.

python -m benchmarks.weather_year
"""

import tempfile
import time
from pathlib import Path

import numpy as np
from pvlib.pvsystem import calcparams_pvsyst, singlediode

from labsol_daq import dry_run, export, load, predict_module


def timed(work):
    began = time.process_time()
    return work(), time.process_time() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (module,) = load(dry_run(out=Path(folder, "session"), report=False).session)
        parameters = export([module], Path(folder, "export")).pvlib[0]["pvsyst"]["parameters"]
    days = np.arange(365 * 24 * 60) / (24 * 60)
    clouds = np.random.default_rng(0).uniform(0.3, 1, len(days))
    light = (-1100 * np.cos(2 * np.pi * days) * clouds).clip(min=0)
    warmth = 18 + 8 * np.cos(2 * np.pi * days / 365) + 0.03 * light
    ours, own = timed(lambda: predict_module(module, light, warmth, paired=True).table["p_mp"])
    lit = light > 0
    theirs, peer = timed(
        lambda: singlediode(*calcparams_pvsyst(light[lit], warmth[lit], **parameters))["p_mp"]
    )
    print(f"{len(days)} minutes in {own:.2f} s of CPU with the fit, {own / peer:.2f} of pvlib's.")
    print(f"The year's energy is {100 * (ours.sum() / theirs.sum() - 1):+.2f} % from pvlib's.")


if __name__ == "__main__":
    main()
