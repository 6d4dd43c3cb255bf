"""The files that were read, and those that had to be left out."""

from dataclasses import dataclass, field

from labsol_daq.analysis.wording import for_the_lab
from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.wording import first_line, lines, sentences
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
            none = Words("None of {count} files can be used. The first:", count=len(self.errors))
            return InputError(lines(none, self.errors[0]))
        if self.errors:
            return self.errors[0]
        none = (
            Words("{file}: holds no curves or key points.", file=self.files[0].file)
            if self.files
            else Words("There are no curves or key points.")
        )
        advice = remedy(
            Words(
                "Give a session, a table, curve files or their folder; a log of temperatures goes "
                "with --temperature-log."
            ),
            Words("Add the files of the flashes."),
        )
        return InputError(sentences(none, advice))


def left_out(error: InputError) -> str:
    """An error starts with its file, and goes on with a remedy."""
    file = first_line(error).partition(": ")[0]
    finding = Words("{file} could not be used, and is left out.", file=file)
    return for_the_lab(Words("Left out: {why}", why=first_line(error)), finding)
