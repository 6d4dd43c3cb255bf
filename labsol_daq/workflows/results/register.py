"""Which reports a lab has issued, where they are kept, and whether the data still matches them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from labsol_daq.errors import InputError
from labsol_daq.measurements import Measurements
from labsol_daq.readers.gathering.folders import ISSUED, expand
from labsol_daq.report.issued import is_intact, issues_in, number_key
from labsol_daq.session.fingerprint import read_fingerprint
from labsol_daq.session.history import History
from labsol_daq.session.issue_record import Issue, IssuedData
from labsol_daq.session.journal import is_session, reading_whole, session_folder
from labsol_daq.session.outline import read_outline
from labsol_drivers.words import Words

NOT_INTACT = Words("Its file is missing, or has been changed. Restore it from a copy.")
REPLACED = Words("A later revision replaces it.")
# Where a lab's folder keeps its sessions and its dropped files.
_HOMES = (".", "*", "sessions/*", "sessions/*/*", "imports/*")

Kept = tuple[Issue, Path]  # with the folder that holds its file


@dataclass(frozen=True)
class Verification:
    """How an issued report stands today."""

    record: Issue
    file: Path
    intact: bool  # the file is there, as it was issued
    matches: bool  # the data is what the report was made from
    replaced: bool  # by a later revision

    @property
    def holds(self) -> bool:
        return self.intact and (self.matches or self.replaced)

    @property
    def message(self) -> str:
        if not self.intact:
            return NOT_INTACT
        if self.replaced:
            return REPLACED
        if self.matches:
            return Words("The data still matches it.")
        return Words("The data has changed since it was issued.")


def verify(
    modules: Sequence[Measurements], sources: Sequence[Path], out: Sequence[Path] = ()
) -> list[Verification]:
    return verdicts(modules, homes_of(sources, sessions_among(sources, modules), out))


def verdicts(
    modules: Sequence[Measurements], homes: Sequence[Path], *, with_exclusions: bool = False
) -> list[Verification]:
    """Each report on these modules, the earliest first. Of its copies, a damaged one is named.

    A session's digest covers its exclusions. Those of files count only `with_exclusions`.
    """

    def state(data: IssuedData) -> object:
        return data.digest, tuple(data.excluded) if with_exclusions and not data.session else ()

    today, own = [data_of(module) for module in modules], recorded(homes)
    last = last_revisions([*own, *of_neighbours(homes)] if own else [])
    found: dict[str, Verification] = {}
    for record, folder in own:
        pairs = [(a, b) for a in record.data for b in today if a.subject == b.subject]
        # A journal whose first record was changed has lost its identity.
        concerned = pairs or with_exclusions or is_session(folder.parent)
        if concerned and (record.digest not in found or found[record.digest].intact):
            then, now = ({state(pair[side]) for pair in pairs} for side in (0, 1))
            file, replaced = folder / record.file, is_replaced(record, last)
            matches = bool(pairs) and now <= then
            found[record.digest] = Verification(
                record, file, is_intact(file, record), matches, replaced
            )
    return sorted(found.values(), key=lambda one: (one.record.time, one.record.revision))


def data_of(module: Measurements) -> IssuedData:
    excluded = module.points["flash"][module.points["status"] == "excluded"].tolist()
    return IssuedData(
        module=module.name, session=module.session, digest=module.digest, excluded=excluded
    )


def sessions_among(sources: Iterable[Path], modules: Sequence[Measurements]) -> list[Path]:
    """Those that the modules were read from, which may lie within a folder that was named."""
    identities = {module.session for module in modules}
    paths = (session_folder(path) for path, _ in expand(sources, is_session))
    folders = {path.resolve(): path for path in paths if is_session(path)}
    return [path for path in folders.values() if read_fingerprint(path).session in identities]


def homes_of(sources: Sequence[Path], sessions: Sequence[Path], out: Sequence[Path]) -> list[Path]:
    """The folders whose `issued/` holds the report."""
    for folder in out:
        if is_session(folder) and folder.resolve() not in map(Path.resolve, sessions):
            raise InputError(
                Words("--out {folder}: is another session. Name another folder.", folder=folder)
            )
    homes = [*out, *sessions] or [sources[0] if sources[0].is_dir() else sources[0].parent]
    return list({home.resolve(): home for home in homes}.values())


def recorded(homes: Iterable[Path]) -> list[Kept]:
    """A journal remembers a report whose files are gone."""
    found = []
    for home in homes:
        with reading_whole(home):
            records = History.of(read_outline(home)).issues if is_session(home) else []
        found += [(record, home / ISSUED) for record in records]
        journalled = {record.file for record in records}
        found += [one for one in issues_in([home / ISSUED]) if one[0].file not in journalled]
    return found


def of_neighbours(homes: Sequence[Path]) -> list[Kept]:
    """The reports in the lab's folder around them, in which a number is given once."""
    folders: set[Path] = set()
    for home in map(Path.resolve, homes):
        shelf = next((p for p in home.parents[:2] if p.name in ("sessions", "imports")), None)
        if shelf or is_session(home):
            folders |= shelves((shelf or home).parent)
    return list(issues_in(sorted(folders)))


def shelves(lab: Path) -> set[Path]:
    return {folder for home in _HOMES for folder in lab.glob(f"{home}/{ISSUED}")}


def last_revisions(known: Iterable[Kept]) -> dict[str, Kept]:
    """By `number_key`."""
    return {number_key(one[0].number): one for one in sorted(known, key=lambda k: k[0].revision)}


def is_replaced(record: Issue, last: dict[str, Kept]) -> bool:
    return last[number_key(record.number)][0].revision > record.revision
