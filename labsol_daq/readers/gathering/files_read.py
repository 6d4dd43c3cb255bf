"""The files that were read, and those that had to be left out."""

from dataclasses import dataclass, field

from labsol_daq.analysis.wording import for_the_lab
from labsol_daq.errors import InputError
from labsol_daq.readers.content.contents import Contents
from labsol_drivers.words import Words


@dataclass
class FilesRead:
    files: list[Contents] = field(default_factory=list)
    errors: list[InputError] = field(default_factory=list)  # of what was left out
    warnings: list[str] = field(default_factory=list)

    def add(self, contents: Contents) -> None:
        self.files.append(contents)
        self.warnings += contents.warnings

    def nothing_usable(self) -> InputError:
        if len(self.errors) > 1:
            return InputError(
                f"None of {len(self.errors)} files can be used. The first:\n{self.errors[0]}"
            )
        if self.errors:
            return self.errors[0]
        name = f"{self.files[0].file}: holds" if self.files else "There are"
        return InputError(
            f"{name} no curves or key points. Give a session, a table, curve files or their "
            "folder; a log of temperatures goes with --temperature-log."
        )


def first_line(error: InputError) -> str:
    return str(error).partition("\n")[0]


def left_out(error: InputError) -> str:
    """An error starts with its file, and goes on with a remedy."""
    file = first_line(error).partition(": ")[0]
    finding = Words("{file} could not be used, and is left out.", file=file)
    return for_the_lab(f"Left out: {first_line(error)}", finding)
