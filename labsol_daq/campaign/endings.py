"""The ways in which a campaign ends early."""

from labsol_daq.errors import LabsolError


class Fault(LabsolError):
    """The campaign cannot safely or usefully go on."""


class Stopped(Exception):
    """A person or a signal asked for the end."""

    def __init__(self, source: str) -> None:
        super().__init__(source)
        self.source = source

    @property
    def by_signal(self) -> bool:
        return self.source.startswith("SIG")
