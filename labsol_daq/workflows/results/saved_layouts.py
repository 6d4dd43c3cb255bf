"""A folder of layouts that were made by pointing, one for each kind of file."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path

from labsol_daq.readers.layout import Layout
from labsol_daq.report.saving import save
from labsol_daq.settings.files import SettingsFile

LAYOUTS = "layouts"
HEADING = "# Made in the workbench. It reads the files whose headings are those of `made_for`."


def layouts_in(folder: Path) -> dict[Path, Layout]:
    """Raises InputError for a spoilt one, since its files would else be read in another way."""
    read = {path: SettingsFile.read(path).parse(Layout) for path in sorted(folder.glob("*.toml"))}
    return {path: layout for path, layout in read.items() if layout.made_for}


def keep_layout(folder: Path, layout: Layout, stem: str) -> None:
    """It takes the place of the one for the same kind of file."""
    free = (path for path in _names(folder, stem) if not path.exists())
    write_layout(next(_of_kind(folder, layout.made_for), None) or next(free), layout)


def forget_layout(folder: Path, kind: list[str]) -> None:
    for path in _of_kind(folder, kind):
        path.unlink()


def write_layout(path: Path, layout: Layout) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    save(path, "\n".join([HEADING, *layout.as_toml(), ""]).encode(errors="replace"))


def _of_kind(folder: Path, kind: list[str]) -> Iterator[Path]:
    return (path for path, layout in layouts_in(folder).items() if layout.made_for == kind)


def _names(folder: Path, stem: str) -> Iterator[Path]:
    return (folder / f"{stem}{f'-{n}' * (n > 1)}.toml" for n in count(1))
