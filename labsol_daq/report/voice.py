"""A language as the report speaks it: to a customer, who has no command line and not our disk."""

from pathlib import PureWindowsPath

from labsol_daq.analysis.wording import finding_of
from labsol_daq.language.speech import Language
from labsol_drivers.words import Words

# Release 1.0 stored these unmarked in journals and exports. Each opens advice that ends its text.
_STORED_ADVICE = (
    *(" `labsol resume`", " Set tracer.export_delay", " Check the mask, and datasheet.i_sc"),
    *(" It may be an old curve or another module, or datasheet.v_oc", " Give it with --"),
    *(" If the zones differ, give --clock-offset", "; it is used with --temperature-log"),
)


class Voice(Language):
    def __init__(self, language: Language) -> None:
        super().__init__(language.code, language.sentences, language.decimal_mark)

    def say(self, text: object) -> str:
        """Plain text is a user's own, and passes unchanged."""
        said = finding_of(str(text))
        if not isinstance(said, Words):
            return said
        facts = {k: file_name(v) if k.endswith("file") else v for k, v in said.facts.items()}
        return self.fill(_without_advice(said.template), facts)

    def finding(self, text: str) -> str:
        """A warning or a reason, which an older journal or an export keeps as plain text."""
        said = finding_of(text)
        return self.say(said) if isinstance(said, Words) else _without_advice(said)

    def number(self, digits: str) -> str:
        return super().number(digits).replace("-", "−")


def file_name(path: object) -> str:
    return PureWindowsPath(str(path)).name  # which knows both kinds of slash


def _without_advice(text: str) -> str:
    opening = next((opening for opening in _STORED_ADVICE if opening in text), None)
    return text.partition(opening)[0].removesuffix(".") + "." if opening else text
