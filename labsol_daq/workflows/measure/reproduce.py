"""The campaigns of Gasparin et al. on the simulated bench, beside what they published."""

import multiprocessing
import tempfile
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from importlib.resources import files
from pathlib import Path

import pandas as pd

from labsol_daq.analysis.reproduction import Reproduction, compare_with_published
from labsol_daq.analysis.results import analyze_measurements
from labsol_daq.errors import InputError, LabsolError
from labsol_daq.measurements import Measurements
from labsol_daq.session.journal import check_free
from labsol_daq.workflows.measure.dry_run import dry_run
from labsol_drivers.words import Words

MODULES = "ABCDEFGH"


def published_coefficients() -> pd.DataFrame:
    """Tables 3 to 6 of the paper: a row a module and irradiance."""
    with files("labsol_daq").joinpath("published", "gasparin_coefficients.csv").open("rb") as file:
        return pd.read_csv(file)


def reproduce(
    modules: Sequence[str] = MODULES,
    *,
    sequence: str | Path = "matrix",
    seed: int = 0,
    out: str | Path | None = None,
    jobs: int = 1,
    on_finished: Callable[[str], None] = lambda module: None,
) -> Reproduction:
    """Dry-run each module, `jobs` at a time. With `out`, the sessions stay there as A, B and so on.

    Module A takes `seed`, B the next number, and so on.
    """
    names = list(dict.fromkeys(name.upper() for name in modules))
    if not names or not set(names) <= set(MODULES):
        raise InputError(
            Words(
                "--modules: choose from the letters A to H, as in {modules}.", modules=MODULES[:3]
            )
        )
    with tempfile.TemporaryDirectory(prefix="labsol-reproduce-") as scratch:
        folder = Path(scratch if out is None else out)
        for name in names:
            check_free(folder / name)
        run = partial(_campaign, sequence=sequence, seed=seed, folder=folder)
        measured = []
        with closing(_each(run, names, jobs)) as campaigns:
            for module in campaigns:
                measured.append(module)
                on_finished(module.name)
    return compare_with_published(analyze_measurements(measured), published_coefficients())


def _each(
    run: Callable[[str], Measurements], names: list[str], jobs: int
) -> Generator[Measurements, None, None]:
    if min(jobs, len(names)) <= 1:
        yield from map(run, names)
        return
    with ProcessPoolExecutor(min(jobs, len(names)), multiprocessing.get_context("spawn")) as pool:
        # In batches, so that after Ctrl-C no queued campaign is left to start.
        for first in range(0, len(names), jobs):
            yield from pool.map(run, names[first : first + jobs])


def _campaign(name: str, *, sequence: str | Path, seed: int, folder: Path) -> Measurements:
    own_seed = seed + MODULES.index(name)
    result = dry_run(sequence, module=name, seed=own_seed, out=folder / name, report=False)
    if result.status == "interrupted":
        raise KeyboardInterrupt
    if result.status != "complete":
        raise LabsolError(
            Words(
                "The dry-run of module {name} did not finish: {message}",
                name=name,
                message=result.message,
            )
        )
    return result.analysis.modules[0].measurements
