"""Which of a profile's faults strikes, and when."""

from collections import Counter

from labsol_daq.sim.clock import VirtualClock
from labsol_daq.sim.profile import FaultKind, FaultSettings


class Faults:
    def __init__(self, faults: list[FaultSettings], clock: VirtualClock) -> None:
        self._faults = faults
        self._clock = clock
        self.strikes: Counter[int] = Counter()  # by position in the profile
        self._chances: Counter[int] = Counter()

    def of_kind(self, kind: FaultKind) -> list[FaultSettings]:
        return [fault for fault in self._faults if fault.kind == kind]

    def strike(
        self, kind: FaultKind, *targets: str | int, command: str = ""
    ) -> FaultSettings | None:
        """The fault of this kind that now hits one of `targets`, counted against its `times`."""
        if not self._faults:  # it is asked half a million times in a campaign
            return None
        for index, fault in enumerate(self._faults):
            if fault.kind != kind or (fault.target is not None and fault.target not in targets):
                continue
            since = self._clock.monotonic() - fault.at
            # A link that drops on a command stays down for its duration from then on.
            lasting = fault.duration is None or since < fault.duration
            lasting = lasting or (kind == "link-drop" and bool(fault.on))
            if since < 0 or not lasting or fault.on not in command:
                continue
            self._chances[index] += 1
            if self._chances[index] > fault.after and self.strikes[index] != fault.times:
                self.strikes[index] += 1
                return fault
        return None
