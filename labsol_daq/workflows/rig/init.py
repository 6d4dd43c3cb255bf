"""A lab's first settings files."""

from pathlib import Path

from labsol_daq.errors import InputError
from labsol_daq.settings.shipped import PACKAGE, shipped_folder
from labsol_daq.workflows.rig.launcher import write_launcher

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
        raise InputError(f"{taken[0]}: exists, and is not overwritten. Choose another folder.")
    if not (folder / "lab.toml").exists():
        sources[folder / "lab.toml"] = TEMPLATES / "lab.toml"
    try:
        (folder / "exports").mkdir(parents=True, exist_ok=True)
        for path, source in sources.items():
            path.write_bytes(source.read_bytes())
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to ({error.strerror}).") from error
    write_launcher(folder)
    return list(sources)
