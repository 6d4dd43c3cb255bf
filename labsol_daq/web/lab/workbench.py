"""All that one workbench holds, and how a screen offers a request."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import ConfigDict, validate_call

from labsol_daq.errors import InputError
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import Rig, parse_rig
from labsol_daq.web.lab.cards import Cards
from labsol_daq.web.lab.folder import LabFolder
from labsol_daq.web.lab.monitoring import SharedMonitor
from labsol_daq.web.lab.runs import Runs
from labsol_daq.workflows.rig.probe import ControllerProbe
from labsol_drivers.words import Words

Json = dict[str, Any]
Method = Literal["GET", "POST"]
Handler = TypeVar("Handler", bound=Callable[..., Any])


class Workbench:
    def __init__(self, root: Path, lang: str | None = None) -> None:
        self.folder = LabFolder(root)
        self.lang = lang or self.folder.recall("choices").get("lang")
        self.cards = Cards(self.folder)
        self.runs = Runs(self.folder, self.cards)
        self.monitor = SharedMonitor()
        self.changing = threading.Lock()  # held to start a run or to change a settings file
        self.uploading, self.flashing = threading.Lock(), threading.Lock()
        self.probing = threading.Lock()
        self.probe: ControllerProbe | None = None  # the latest search for registers
        self.stops = 0  # presses of Stop and of Off, which a start that is under way must notice

    def rig(self) -> Rig:
        if not self.folder.rig.exists():
            raise InputError(Words("The rig has not been set up yet."))
        return parse_rig(SettingsFile.read(self.folder.rig))

    def rig_is_in_use(self) -> bool:
        return any(launch.is_real for launch in self.runs.starting().values()) or any(
            card.running and card.is_real for card in self.cards.latest()
        )

    def require_free_rig(self) -> None:
        if self.rig_is_in_use():
            raise InputError(Words("A run is using the rig. Wait for its end, or stop it."))


@dataclass(frozen=True)
class Download:
    file_name: str
    content: bytes
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Document:
    """A report, which is shown but may load nothing, and run only its Print button."""

    html: str


@dataclass(frozen=True)
class Endpoint:
    method: Method
    answer: Callable[..., Json | Download | Document]
    is_urgent: bool
    takes_speech: bool


REQUESTS: dict[str, Endpoint] = {}


def request(method: Method, *, urgent: bool = False) -> Callable[[Handler], Handler]:
    """Offers a function at /api/ITS_NAME. One that changes anything must take POST.

    It is given `lab`, the request's keys, and `speech` if it has that parameter.
    """

    def offer(handler: Handler) -> Handler:
        config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
        checked, speaks = validate_call(config=config)(handler), "speech" in handler.__annotations__
        REQUESTS[handler.__name__] = Endpoint(method, checked, urgent, speaks)
        return handler

    return offer
