"""The one way into a lab's file. A layout that a refusal offers has been tried, and reads it."""

import hashlib
from collections import Counter
from dataclasses import replace
from pathlib import Path

from labsol_daq.analysis.curves.keypoints import key_points
from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.readers.cells.files import parse_sheets
from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.columns.table import NoArea
from labsol_daq.readers.content.certainty import guesses_in
from labsol_daq.readers.content.contents import Contents
from labsol_daq.readers.content.guesses import guessed_layouts
from labsol_daq.readers.content.kinds import kind_of
from labsol_daq.readers.content.recognition import recognise, reshaped
from labsol_daq.readers.layout import Ambiguous, Layout
from labsol_daq.readers.limits import read_bytes
from labsol_daq.readers.options import ReadOptions
from labsol_daq.readers.wording import ENTER_THE_AREA, POINT_AT_IT, lines, sentences
from labsol_drivers.words import Words

MOST_STEPS = 6  # questions that one layout answers
TRIAL_AREA = 1e-4  # m²; the area is a question of its own, which no layout answers


def read_contents(path: str | Path, options: ReadOptions, *, with_curves: bool = False) -> Contents:
    """Without its tables, since a folder's would fill the memory."""
    content = read_bytes(Path(path))
    contents = parse_contents(content, str(path), options, with_curves=with_curves)
    contents.digest = hashlib.sha256(content).hexdigest()
    contents.tables.clear()
    for log in contents.logs:
        log.tables.clear()
    return contents


def parse_contents(
    content: bytes, name: str, options: ReadOptions, *, with_curves: bool = False
) -> Contents:
    """Raises InputError if nothing in it is recognised, or if `with_curves` and no curve is."""
    sheets, options, known = sheets_and_options(content, name, options)
    try:
        contents = recognise(sheets, options)
    except Ambiguous as error:
        raise _with_remedy(error, sheets, options) from None
    except NoArea as error:
        raise InputError(
            lines(error, _next_question(content, name, options, with_curves))
        ) from None
    if with_curves and not contents.curves:
        holds = Words("key points") if contents.points else Words("a temperature log or notes")
        none = Words("{file}: holds {what}, but no I-V curve.", file=name, what=holds)
        raise _with_remedy(Ambiguous(none), sheets, options)
    contents.layout = known
    _tell_apart(contents)
    read = (table for kind, table in contents.tables if kind != "log")
    guesses = [guess for table in read for guess in guesses_in(table, options.mapping)]
    if known and not any(known.made_for):  # any file of as many bare columns looks the same
        guesses.append(Words("it is like the file with no headings that was pointed at"))
    contents.guesses = list(dict.fromkeys(guesses))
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


def sheets_and_options(
    content: bytes, name: str, options: ReadOptions
) -> tuple[list[Worksheet], ReadOptions, Layout | None]:
    """The options with the known layout that was made for this file, and that layout."""
    if options.known_layouts:
        sheets = parse_sheets(content, name, Layout())
        known = _layout_for(sheets, options.known_layouts)
        options = replace(options, layout=known or options.layout, known_layouts=())
        if known or options.layout is None:
            return (parse_sheets(content, name, known) if known else sheets), options, known
    return parse_sheets(content, name, options.mapping), options, None


def _layout_for(sheets: list[Worksheet], known: tuple[Layout, ...]) -> Layout | None:
    kinds = {
        shape: [kind_of(reshaped(sheet, ReadOptions(Layout(shape=shape)))) for sheet in sheets]
        for shape in {layout.shape for layout in known}
    }
    return next((one for one in known if one.made_for in kinds[one.shape]), None)


def _tell_apart(contents: Contents) -> None:
    seen: Counter[tuple[str, ...]] = Counter()
    for flash in contents.flashes:
        seen[own := flash.fingerprints] += 1
        if seen[own] > 1:
            flash.fingerprints = (f"{own[0]}-{seen[own]}",)
    if len(contents.curves) == 1:
        contents.curves[0].position = None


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
    settled = _settled(error, sheets, options, MOST_STEPS)
    if settled is None:
        shapeless = Words("No two of its columns of readings have the shape of a lit I-V curve.")
        return InputError(lines(error, error.after and shapeless, error.after))
    units = Words('    # Under [units], add current = "mA" or the like if no heading says so.')
    offer = lines(
        Words("This layout reads it. Check it, save it as a file, and pass it with --layout:"),
        *(f"    {line}" for line in settled.mapping.as_toml()),
        "" if error.patches else units,
    )
    densities = sentences(Words("It holds densities."), ENTER_THE_AREA)
    return InputError(
        lines(
            error,
            remedy(offer, "" if error.after else POINT_AT_IT),
            densities if _tried(sheets, settled)[1] else "",
            error.after,
        )
    )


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
