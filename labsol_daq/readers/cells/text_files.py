"""A text file as rows of cells, whatever parts them."""

import csv
import re
from contextlib import suppress
from itertools import pairwise

from labsol_daq.readers import limits
from labsol_daq.readers.cells.sheet import Row, Worksheet, trimmed
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import is_number, lists_in
from labsol_drivers.words import Words

DELIMITERS = {
    "\t": Words("tabs"),
    ";": Words("semicolons"),
    "|": Words("bars"),
    ",": Words("commas"),
    " ": Words("spaces"),
}
_BETWEEN_HEADINGS = [re.compile(gap) for gap in (r"\|", r"\t+", ";", r"\s{2,}|\t", ",")]
_RULE = re.compile(r"[-=_|+:#\s]{3,}")  # under the headings
_COMMENT_MARK = re.compile(r"^\s*(?:#+|%|//)\s*(?=[^\W\d])(?![A-Z/]+0?[!?]|N/A)")
_WORD = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*(?:\([^)]{0,40}\)|\[[^\]]{0,40}\]))*\S*|\S+')
_LONGEST_QUOTE = 20  # lines; a quote that stays open longer is a stray one
_OPEN_LIST = re.compile(r'"(?:array)?[\[(][-+.,;\s\deE\[\]()]*$')
_TIME = re.compile(r"(?:\d+[-/.]\d+[-/.]\d+[\d:. T]*|\d+:[\d:.]+) ?(?:[AP]M|Z|[-+][\d:]+)?")
_BARE_LIST = re.compile(r"\[[-+.,;\s\deE]{15,}\]")


def text_sheet(text: str, name: str, layout: Layout, title: str = "") -> Worksheet:
    limits.check_shape(name, rows=text.count("\n"))
    lines = text.split("\n")
    if max(map(len, lines)) > 50 * limits.COLUMNS:
        raise limits.too_large(name, 50 * limits.COLUMNS, Words("characters in a line"))
    if all(re.fullmatch(r'\s*("([^"]|"")*")?\s*', line) for line in lines):
        # A spreadsheet that was given the wrong delimiter saves each line as one quoted cell.
        lines = [line.strip()[1:-1].replace('""', '"') for line in lines]
    if '"' in text:
        _join_quoted_lines(lines, _OPEN_LIST, len(lines))
    elif "[" in text:
        lines = [_BARE_LIST.sub(r'"\g<0>"', line) for line in lines]
    delimiter = layout.delimiter or _find_delimiter(lines)
    if delimiter != " ":
        limits.check_shape(name, cells=text.count(delimiter))
        if '"' in text:
            left_open = re.compile(f'(?:^|{re.escape(delimiter)})"(?:[^"]|"")*$')
            _join_quoted_lines(lines, left_open, _LONGEST_QUOTE)
    for n, (line, below) in enumerate(pairwise(lines[:100])):
        if line.startswith("#\t") and line.count("\t") == below.count("\t") and below[0].isdigit():
            lines[n] = f'"#"{line[1:]}'  # it heads the rows' numbers, and is no comment mark
    rows, cells = [], 0
    # A line that is nothing but bare numbers, as most are, needs only to be split.
    bare = re.compile(rf"[-+.,\deE{re.escape(delimiter)}]*\d").fullmatch
    for line in lines:
        is_bare = delimiter != " " and bare(line)
        rows.append(row := line.split(delimiter) if is_bare else _cells(line, delimiter))
        cells += len(row)
        if len(row) > limits.COLUMNS or cells > limits.CELLS:
            limits.check_shape(name, columns=len(row), cells=cells)
    remarks = frozenset(n for n, line in enumerate(lines) if line.startswith(("#", "%", "//")))
    _part_headings_anew(rows, lines)
    return Worksheet(name, rows, title, delimiter, remarks)


def _part_headings_anew(rows: list[Row], lines: list[str]) -> None:
    filled = [
        n
        for n, row in enumerate(rows[:500])
        if row and (lines[n][-1].isdigit() or not _RULE.fullmatch(lines[n]))
    ]
    for above, below in pairwise(filled):
        misfit = len(rows[above]) != len(rows[below]) > 1 and all(map(is_number, rows[below]))
        if misfit and (headings := _headings(lines[above], len(rows[below]))):
            rows[above:below] = [headings, *([] for _ in range(above + 1, below))]


def _headings(line: str, width: int) -> Row | None:
    """A line that is parted otherwise than the numbers under it, if it names their columns."""
    line = _COMMENT_MARK.sub("", line).strip(" \t|")
    partings = [gap.split(line) for gap in _BETWEEN_HEADINGS]
    for parts in (*partings, _WORD.findall(line.replace(" / ", "/"))):
        cells = [part.strip(' "') for part in parts]
        if len(cells) == width and not any(map(is_number, cells)):
            labels = [label_of(cell) for cell in cells if ":" not in cell and "=" not in cell]
            if sum(bool(label.quantity or label.unit) for label in labels) > 1:
                return cells
    return None


def _join_quoted_lines(lines: list[str], left_open: re.Pattern[str], longest: int) -> None:
    for index, line in enumerate(lines):
        if line.count('"') % 2 and left_open.search(line):
            for end in range(index + 1, min(index + longest, len(lines))):
                if lines[end].count('"') % 2:
                    joined = " ".join(lines[index : end + 1])
                    lines[index : end + 1] = [joined, *[""] * (end - index)]
                    break


def _cells(line: str, delimiter: str) -> Row:
    if line.lstrip().startswith(("#", "%", "//")):
        line = _COMMENT_MARK.sub("", line)
    if delimiter == " ":
        wordy = any(mark in line for mark in '"([')
        return [word.strip('"') for word in _WORD.findall(line)] if wordy else line.split()
    cells = line.split(delimiter)
    if '"' in line and line.count('"') % 2 == 0:
        with suppress(csv.Error):  # a cell beyond the module's limit
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return trimmed([cell.strip() for cell in cells])


def _holds_lists(row: Row, delimiter: str, heading: str) -> bool:
    lists = sum(len(lists_in(cell)) for cell in row)
    return lists > 1 or (lists == 1 and len(_cells(heading, delimiter)) == len(row))


def _find_delimiter(lines: list[str]) -> str:
    """The one that leaves the most text in cells that are numbers or times."""
    filled = [line for line in lines if line.strip()]
    sample = [line[:2000] for line in filled[:: len(filled) // 60 + 1]]

    # Lists in cells outweigh everything else, but their own separator is not the delimiter.
    for delimiter in "\t;|,":
        rows = (_cells(line, delimiter) for line in filled[:50] if len(line) > 60)
        if any(len(row) > 1 and _holds_lists(row, delimiter, filled[0]) for row in rows):
            return delimiter

    # A row of words with as many cells as the rows under it settles the matter.
    headings = [line for line in filled[:10] if len(line) < 2000 and not re.search(r"\d", line)]
    for delimiter in "\t;|,":
        widths = [len(_cells(line, delimiter)) for line in sample]
        for width in {len(_cells(line, delimiter)) for line in headings} - {0, 1, 2}:
            if widths.count(width) > max(1, len(widths) / 2):
                return delimiter

    def score(delimiter: str) -> int:
        rows = [_cells(line, delimiter) for line in sample]
        return sum(
            sum(map(str.isdigit, cell))
            for row in rows
            if len(row) > 1
            for cell in row
            if is_number(cell) or _TIME.fullmatch(cell)
        )

    scores = {delimiter: score(delimiter) for delimiter in DELIMITERS}
    # Commas and spaces also occur inside cells, so they win only by a clear margin.
    best = max(scores.values())
    return next(delimiter for delimiter, points in scores.items() if points >= 0.7 * best)
