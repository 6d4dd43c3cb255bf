"""Which of a map's registers a controller does not serve. It only reads."""

from labsol_drivers.errors import InstrumentError, with_retries
from labsol_drivers.modbus.bus import NoReply, RequestRefused
from labsol_drivers.modbus.controller_map import ControllerMap
from labsol_drivers.modbus.matching import Request
from labsol_drivers.modbus.registers import Loop, Register
from labsol_drivers.tables import preset_of
from labsol_drivers.wiring import Wiring
from labsol_drivers.words import Words

NEEDED = ("temperature", "setpoint")


def unserved_keys(table: ControllerMap, zone: str, wiring: Wiring) -> list[str]:
    """A sentence for each key at fault, with what mends it. None if the unit says nothing."""
    loop = table.loop_of(zone, wiring)
    requests = _requests(table, loop)
    try:
        served = {key: _is_served(loop, request) for key, request in requests.items()}
    except InstrumentError:
        return []
    if all(answer is None for answer in served.values()):
        return []
    missing = [key for key in requests if not served[key]]
    if wrong := [key for key in missing if key.partition(".")[0] in NEEDED]:
        return [
            Words(
                "It has no register {at}, which the rig file takes for `{key}`. The numbers on its "
                "panel lead to the right one, in Set up or with `labsol probe --rig FILE --zone "
                "{zone} --temperature T --setpoint S`.",
                at=requests[wrong[0]][1],
                key=wrong[0],
                zone=zone,
            )
        ]
    if not missing and table.read_together:
        return [Words("It serves each register by itself. Try `read_together = false`.")]
    return [_do_without(table, key, requests[key][1]) for key in missing]


def _requests(table: ControllerMap, loop: Loop) -> dict[str, Request]:
    keys = (*NEEDED, "readback", "power", "cooling", "run")
    named: dict[str, Register | None] = {key: getattr(table, key) for key in keys}
    named |= {f"checks.{n}": c for n, c in table.checks_in_force().items() if not c.optional}
    requests: dict[str, Request] = {}
    for key, register in named.items():
        if register is not None:
            requests[key] = (register.function, loop.first(register), register.count)
            if register.decimals_at is not None:
                requests[f"{key}.decimals_at"] = (3, register.decimals_at, 1)
    requests |= {
        f"identity_registers.{n}": (3, at, 1) for n, at in table.identity_registers.items()
    }
    if block := table.sync_read:
        requests["sync_read"] = (3, block.address, block.count)
    return requests


def _is_served(loop: Loop, request: Request) -> bool | None:
    """None if the unit is silent."""
    function, first, count = request
    try:
        with_retries(lambda: loop.bus.sample(loop.unit.address, first, count, function), 2)
    except NoReply:
        return None
    except RequestRefused as refusal:
        if not refusal.is_lasting:
            raise
        return False
    return True


def _do_without(table: ControllerMap, key: str, address: int) -> str:
    preset = preset_of(table.driver)
    for name in key.split("."):
        preset = preset.get(name) if isinstance(preset, dict) else None  # type: ignore[assignment]
    mend: str = Words("take `{key}` out of the rig file", key=key)
    if preset is not None:
        mend = Words("put `{key} = false` under [chamber]", key=key)
    return Words(
        "It has no register {at}, which the rig file takes for `{key}`. Correct that by its "
        "manual or with `labsol probe`. To do without it, {mend}.",
        at=address,
        key=key,
        mend=mend,
    )
