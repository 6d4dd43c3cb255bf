"""What is recorded of an issued report, in a session's journal and beside the report."""

import re

from pydantic import BaseModel, ConfigDict, Field


class IssuedData(BaseModel):
    """One module of the report."""

    model_config = ConfigDict(frozen=True)

    module: str
    session: str | None  # its identity; None for a lab's own files
    digest: str  # of its data
    excluded: list[int] = Field(default_factory=list)  # flashes

    @property
    def subject(self) -> str:
        """A second campaign of M1 is "M1 (2)" in one report and "M1" in another."""
        return self.session or re.sub(r" \(\d+\)$", "", self.module)


class Issue(BaseModel):
    model_config = ConfigDict(frozen=True)

    number: str
    revision: int = Field(ge=1)
    time: str  # ISO 8601, local
    by: str
    reason: str  # why it replaces the revision before it
    file: str = Field(pattern=r"^[\w-]+\.html$")  # its name in the folder `issued`
    digest: str  # SHA-256 of the file
    data: list[IssuedData]

    @property
    def day(self) -> str:
        return self.time[:10]
