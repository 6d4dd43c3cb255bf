"""Making a rig safe by hand. It imports nothing heavy, so that it starts at once."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

from labsol_daq.campaign.bench import Bench
from labsol_daq.campaign.rig_state.exclusive import (
    RigBusy,
    ask_to_stop,
    exclusive,
    is_asked_to_stop,
    only_watching,
)
from labsol_daq.campaign.rig_state.heater_record import SharedHeaterRecord
from labsol_daq.campaign.rig_state.heater_state import OFF, HeaterState
from labsol_daq.campaign.safety.going_safe import Shutdown, go_safe
from labsol_daq.errors import InputError
from labsol_daq.settings.files import SettingsFile
from labsol_daq.settings.rig import Rig, parse_rig
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words, joined

STOP_TIME = 45.0  # s that a running campaign is given to stop
DOES_NOT_STOP = Words(
    "Another labsol program holds the rig and does not stop. "
    "Cut the heaters' power, or end that program."
)


def off(rig: str | Path, *, mains_cut: bool = False) -> Shutdown:
    """Switch the heaters and the tracer's output off, and watch until no heat is seen to flow.

    A campaign that is running on the rig is stopped first, and can be resumed. `mains_cut` says
    that a person has cut the heaters' mains, which ends any alarm.
    """
    return switch_off(rig, mains_cut=mains_cut)


def switch_off(
    rig: str | Path, *, mains_cut: bool = False, tell: Callable[[str], object] = lambda said: None
) -> Shutdown:
    file, settings, remark = _usable_rig(rig)
    heaters = SharedHeaterRecord(file, settings)
    with (
        _taking_over(settings, heaters),
        only_watching(settings),
        closing(Bench(settings, Wiring(), heaters=heaters)) as bench,
    ):
        shutdown = go_safe(
            bench, is_relieved=lambda: mains_cut or is_asked_to_stop(settings), tell=tell
        )
        if mains_cut:
            state = heaters.change(HeaterState.mains_cut, "person")
            shutdown = Shutdown({}, state.evidence, shutdown.setpoints, state.name)
    return replace(shutdown, message=joined(" ", [shutdown.message, remark]))


def heater_record(rig: str | Path) -> SharedHeaterRecord:
    """Also of a rig whose file cannot be read."""
    try:
        file = SettingsFile.read(rig)
        return SharedHeaterRecord(file, parse_rig(file))
    except InputError:
        return SharedHeaterRecord(SettingsFile(str(rig), ""), None)


def _usable_rig(rig: str | Path) -> tuple[SettingsFile, Rig, str]:
    """A slip in the rig file must not keep the heaters on: their record holds a sound copy."""
    try:
        file = SettingsFile.read(rig)
        return file, parse_rig(file), ""
    except InputError as error:
        if (copy := heater_record(rig).read().rig_file) is None:
            raise
        remark = Words("The rig's last sound settings were used. {error}", error=error)
        return SettingsFile(str(rig), copy.text), parse_rig(copy), remark


@contextmanager
def _taking_over(rig: Rig, heaters: SharedHeaterRecord) -> Iterator[None]:
    with ExitStack() as held:
        try:
            held.enter_context(exclusive(rig, relieves=True))
        except RigBusy:
            ask_to_stop(rig)
            try:
                held.enter_context(exclusive(rig, timeout=STOP_TIME, relieves=True))
            except RigBusy as error:
                heaters.change(lambda state: state.alarmed({OFF: DOES_NOT_STOP}), "off")
                raise RigBusy(DOES_NOT_STOP) from error
        yield
