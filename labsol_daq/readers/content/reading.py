"""The one way into a lab's file. A layout that a refusal offers has been tried, and reads it."""

from dataclasses import replace
from pathlib import Path

from labsol_daq.analysis.curves.keypoints import key_points
from labsol_daq.errors import InputError
from labsol_daq.readers.cells.files import parse_sheets
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.columns.table import NoArea
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.guesses import guessed_layouts
from labsol_daq.readers.content.recognition import recognise
from labsol_daq.readers.layout import Ambiguous, Layout
from labsol_daq.readers.limits import read_bytes
from labsol_daq.readers.options import ReadOptions

MOST_STEPS = 6  # questions that one layout answers
TRIAL_AREA = 1e-4  # m²; the area is a question of its own, which no layout answers


def read_contents(path: str | Path, options: ReadOptions, *, with_curves: bool = False) -> Contents:
    """Without its tables, since a folder's would fill the memory."""
    contents = parse_contents(read_bytes(Path(path)), str(path), options, with_curves=with_curves)
    contents.tables.clear()
    for log in contents.logs:
        log.tables.clear()
    return contents


def parse_contents(
    content: bytes, name: str, options: ReadOptions, *, with_curves: bool = False
) -> Contents:
    """Raises InputError if nothing in it is recognised, or if `with_curves` and no curve is."""
    sheets = parse_sheets(content, name, options.mapping)
    try:
        contents = recognise(sheets, options)
    except Ambiguous as error:
        raise _with_remedy(error, sheets, options) from None
    except NoArea as error:
        raise InputError(
            f"{error}\n{_next_question(content, name, options, with_curves)}".strip()
        ) from None
    if with_curves and not contents.curves:
        holds = "key points" if contents.points else "a temperature log or notes"
        raise _with_remedy(Ambiguous(f"{name}: holds {holds}, but no I-V curve."), sheets, options)
    answered: dict[str, InputError] = {}
    for flash in contents.flashes:
        for quantity, doubt in flash.doubts.items():
            if isinstance(doubt, Ambiguous):
                # One trial serves all the tables that raise the same question.
                question = f"{quantity} {doubt.patches}"
                if question not in answered:
                    answered[question] = _with_remedy(doubt, sheets, options)
                flash.doubts[quantity] = answered[question]
    return contents


def _next_question(content: bytes, name: str, options: ReadOptions, with_curves: bool) -> str:
    """What would be asked once the area is given."""
    try:
        found = parse_contents(
            content, name, replace(options, area=TRIAL_AREA), with_curves=with_curves
        )
    except InputError as error:
        return str(error)
    return next((str(doubt) for flash in found.flashes for doubt in flash.doubts.values()), "")


def _with_remedy(error: Ambiguous, sheets: list[Worksheet], options: ReadOptions) -> InputError:
    lines = [str(error)]
    if settled := _settled(error, sheets, options, MOST_STEPS):
        lines.append(
            "This layout reads it. Check it, save it as a file, and pass it with --layout:"
        )
        lines += [f"    {line}" for line in settled.mapping.as_toml()]
        if not error.patches:
            lines.append(
                '    # Under [units], add current = "mA" or the like if no heading says so.'
            )
        if _tried(sheets, settled)[1]:
            lines.append("It holds densities, so give their area too, as in --area 0.25cm2.")
    elif error.after:
        lines.append("No two of its columns of readings have the shape of a lit I-V curve.")
    return InputError("\n".join([*lines, error.after]).rstrip())


def _settled(
    error: Ambiguous, sheets: list[Worksheet], options: ReadOptions, steps: int
) -> ReadOptions | None:
    """Options that answer this question, and those that come up after it."""
    for patch in error.patches or guessed_layouts(sheets, options):
        tried = options.patched(patch)
        if not steps or tried.mapping.model_dump() == options.mapping.model_dump():
            continue
        try:
            Layout.model_validate(tried.mapping.model_dump())
            contents, _ = _tried(sheets, tried)
        except Ambiguous as further:
            if further.patches and (settled := _settled(further, sheets, tried, steps - 1)):
                return settled
        except ValueError:  # ours, and pydantic's
            continue
        else:
            if _is_usable(contents):
                doubts = (doubt for flash in contents.flashes for doubt in flash.doubts.values())
                left = next(
                    (d for d in doubts if isinstance(d, Ambiguous) and any(d.patches)), None
                )
                return (left and _settled(left, sheets, tried, steps - 1)) or tried
    return None


def _is_usable(contents: Contents) -> bool:
    return any(flash.is_accepted for flash in contents.points) or any(
        flash.samples and key_points(*flash.samples).i_sc for flash in contents.curves
    )


def _tried(sheets: list[Worksheet], options: ReadOptions) -> tuple[Contents, bool]:
    """The contents, and whether it took an area that nothing states."""
    try:
        return recognise(sheets, options), False
    except NoArea:
        return recognise(sheets, replace(options, area=TRIAL_AREA)), True
