"""The folder that fits, corrected curves and PAN files are written into."""

from collections.abc import Iterable
from pathlib import Path

from labsol_daq.errors import InputError
from labsol_daq.report.saving import make_folder
from labsol_daq.session.journal import is_session
from labsol_drivers.words import Words


def prepare_folder(
    folder: Path, names: Iterable[str], inputs: Iterable[Path], *, overwrite: bool
) -> None:
    """Make the folder, unless its files would replace others or land among the measurements."""
    for source in inputs:
        if (
            source.is_dir()
            and not is_session(source)
            and folder.resolve().is_relative_to(source.resolve())
        ):
            raise InputError(
                Words(
                    "{folder}: lies in {source}, where computed curves would later be read as "
                    "measurements. Choose an --out outside it.",
                    folder=folder,
                    source=source,
                )
            )
    taken = [folder / name for name in names if (folder / name).exists()]
    if taken and not overwrite:
        raise InputError(
            Words(
                "{taken}: exists already. Choose another --out, or give --overwrite.",
                taken=taken[0],
            )
        )
    make_folder(folder)
