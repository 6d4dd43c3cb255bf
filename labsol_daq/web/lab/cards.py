"""How each session stands, from the outline of its journal."""

import os
import re
import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any

from labsol_daq.errors import InputError
from labsol_daq.progress import sentences
from labsol_daq.progress.view import CampaignView
from labsol_daq.session.history import History
from labsol_daq.session.journal import FILE_NAME, is_running, reading_whole
from labsol_daq.session.outline import read_outline
from labsol_daq.session.records import Said
from labsol_daq.web.lab.folder import LabFolder, signature

_STAMP = re.compile(r"-(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)(-\d+)?$")
LATEST, FARTHEST = 4, 60  # sessions, from the last changed, looked at for a run and a real one
# Looking at a lock takes it for a moment, so two who look can each take the other for a run.
LOCK_PATIENCE = 0.12  # s


@dataclass(frozen=True)
class Card:
    name: str
    history: History  # without scans and flashes
    view: CampaignView
    began: datetime  # its latest run
    ended: datetime  # that run's last word
    running: bool

    @property
    def is_real(self) -> bool:
        """Whether it drives instruments, be they served ones, and is no dry-run."""
        return not self.history.setup.simulated

    @property
    def can_resume(self) -> bool:
        done = self.history.status == "complete" and self.history.is_safe
        return not (self.running or done)

    def reasons(self) -> dict[int, str]:
        """Why each rejected flash was."""
        points = self.history.points.items()
        return {n: sentences.reason_of(p) for n, p in points if p["status"] == "rejected"}

    def to_json(self) -> dict[str, Any]:
        history, setup, safe = self.history, self.history.setup, self.history.safe
        asking = self.running and self.view.needs_operator() and self.is_real
        return {
            "name": self.name,
            "module": setup.module.name,
            "serial": setup.module.serial,
            "sequence": Path(setup.files["sequence"].name.replace("\\", "/")).stem,
            "started": started(self.name) if setup.simulated else history.first.time.isoformat(),
            "status": "running" if self.running and not history.end else history.status,
            "message": said(history.end),
            "accepted": len(history.accepted),
            "total": self.view.total,
            "simulated": history.simulated,
            "real": self.is_real,
            "running": self.running,
            "can_resume": self.can_resume,
            "prompt": said(self.view.prompt) if asking else None,
            "safe": safe["safe"] if safe else None,
            "heaters": sentences.heaters_then(safe) if safe else None,
        }


class Cards:
    def __init__(self, folder: LabFolder) -> None:
        self._folder, self._reading = folder, threading.Lock()

    def card(self, name: str) -> Card:
        """Raises InputError if the session cannot be read."""
        path = self._folder.session(name)
        with self._reading:
            card = _read(name, path, repr(signature(path)))
            if card.history.end is not None:
                return card
            if is_running(path, patience=LOCK_PATIENCE):
                return replace(card, running=True)
            return _read(name, path, repr(signature(path)))  # it may have ended just now

    def newest_first(self) -> list[str]:
        changed = self._folder.sessions()
        return sorted(changed, key=lambda name: started(name) or _iso(changed[name]), reverse=True)

    def latest(self) -> list[Card]:
        """Every run that goes on, and the real session that ran last."""
        changed = self._folder.sessions()
        names = sorted(changed, key=changed.__getitem__, reverse=True)
        running: list[Card] = []
        last: Card | None = None
        for place, name in enumerate(names):
            # An exclusion changes an old journal too, so the last changed need not be the last run.
            may_be_later = last is None or changed[name] >= last.began.timestamp()
            may_be_real = not name.rpartition("/")[2].startswith("simulated-")
            # A run writes to its log, and leaves the journal's own time alone.
            is_open = os.path.lexists(f"{self._folder.root}/{name}/{FILE_NAME}-wal")
            if is_open or place < LATEST or (may_be_later and may_be_real and place < FARTHEST):
                with suppress(InputError):
                    if (card := self.card(name)).running:
                        running.append(card)
                    if card.is_real and (last is None or card.began > last.began):
                        last = card
        return running if last is None or last.running else [*running, last]


def started(name: str) -> str | None:
    """By the session's name, in ISO 8601. A dry-run's journal keeps a simulated time."""
    stamp = _STAMP.search(name)
    return "{}-{}-{}T{}:{}:{}".format(*stamp.groups()) if stamp else None


def said(data: Said | None) -> str | None:
    return sentences.said(data) if data else None


def _iso(timestamp: float) -> str:
    return datetime.fromtimestamp(max(timestamp, 1e5)).isoformat()


@lru_cache(maxsize=600)
def _read(name: str, session: Path, _signature: str) -> Card:
    with reading_whole(session):
        records = read_outline(session)
        view = CampaignView(records[0])
        for record in records[1:]:
            view(record)
        first, *rest = records
        began = [first.time, *(record.time for record in rest if record.kind == "start")]
        ended = [
            first.time,
            *(r.time for r in rest if r.kind not in ("exclusion", "issue", "setup")),
        ]
        return Card(name, History.of(records), view, began[-1], ended[-1], running=False)
