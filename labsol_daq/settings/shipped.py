"""The sequences and simulation profiles that come with the package."""

from pathlib import Path

from labsol_daq.errors import InputError
from labsol_daq.settings.files import SettingsFile, suggest
from labsol_drivers.words import Words

PACKAGE = Path(__file__).parent.parent


def shipped_folder(name: str) -> Path:
    """A wheel holds the folders inside the package; a checkout holds them beside it."""
    return (PACKAGE if (PACKAGE / "sequences").is_dir() else PACKAGE.parent) / name


def shipped_names(folder: str) -> list[str]:
    return sorted(path.stem for path in shipped_folder(folder).glob("*.toml"))


def find(name_or_path: str | Path, *folders: str) -> SettingsFile:
    """The file at a path, or else the shipped file of that name."""
    if Path(name_or_path).is_file():
        return SettingsFile.read(name_or_path)
    shipped = {name: folder for folder in folders for name in shipped_names(folder)}
    for name, folder in shipped.items():
        if name.lower() == str(name_or_path).lower():
            return read_shipped(f"{folder}/{name}.toml")
    hint = suggest(str(name_or_path), list(shipped))
    raise InputError(
        Words(
            "{name_or_path}: is neither a file nor a shipped name; {hint}",
            name_or_path=name_or_path,
            hint=hint,
        )
    )


def read_shipped(name: str) -> SettingsFile:
    return SettingsFile(name, shipped_folder(name).read_text(encoding="utf-8"))
