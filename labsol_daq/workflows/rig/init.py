"""A lab's first settings files."""

from pathlib import Path

from labsol_daq.errors import InputError
from labsol_daq.settings.shipped import PACKAGE, shipped_folder
from labsol_daq.workflows.rig.launcher import write_launcher
from labsol_drivers.words import Words, cause_of

TEMPLATES = PACKAGE / "settings" / "templates"


def init(folder: Path) -> list[Path]:
    """Write the three settings files, or none of them if any exists, and give their paths.

    A lab file and the workbench's launcher are added where there are none.
    """
    sources = {
        folder / "rig.toml": TEMPLATES / "rig.toml",
        folder / "module.toml": TEMPLATES / "module.toml",
        folder / "sequence.toml": shipped_folder("sequences") / "matrix.toml",
    }
    if taken := [path for path in sources if path.exists()]:
        raise InputError(
            Words("{taken}: exists, and is not overwritten. Choose another folder.", taken=taken[0])
        )
    if not (folder / "lab.toml").exists():
        sources[folder / "lab.toml"] = TEMPLATES / "lab.toml"
    try:
        (folder / "exports").mkdir(parents=True, exist_ok=True)
        for path, source in sources.items():
            path.write_bytes(source.read_bytes())
    except OSError as error:
        raise InputError(
            Words("{folder}: cannot be written to ({cause}).", folder=folder, cause=cause_of(error))
        ) from error
    write_launcher(folder)
    return list(sources)
