"""Time stamps, with the order of day and month settled by evidence and never by a guess."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

from labsol_daq.language.remedies import remedy
from labsol_daq.readers.layout import DateOrder
from labsol_daq.readers.spelling.labels import ZONE
from labsol_daq.readers.spelling.units import squash
from labsol_drivers.words import Words

_MONTH_NAMES = (
    "jan ene|feb fev|mar mrz|apr abr|may mai|jun|jul|aug ago|sep set|oct out okt|nov|dec dez dic"
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), start=1)
    for name in names.split()
}
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d{1,2})[:h](?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,:](?P<part>\d+))?)?"
    r"\s*(?P<half>[ap]\.? ?m\b\.?)?\s*"
    r"(?P<utc>z\b|\(?(?:utc|gmt)\b)?"
    r"(?P<zone>[-+](?:\d\d(?::?\d\d)?|(?(utc)\d(?::\d\d)?|(?!)))(?![-/.\d]))?",
    re.IGNORECASE,
)
_COMPACT = re.compile(
    r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)[-_ T]?(\d\d)[-_.h]?(\d\d)[-_.m]?(\d\d)(?!\d)", re.IGNORECASE
)
# A spreadsheet's count of days, from 2009 to 2064.
_SERIAL = re.compile(r"[45]\d{4}[.,]\d+")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_DIGITS = re.compile(r"(?<!\d)(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})(?!\d)")


@dataclass(frozen=True)
class Stamp:
    """A time as read with the day first and with the month first; None where that is no date."""

    text: str
    day_first: datetime | None
    month_first: datetime | None
    # `24.03.15` may be of 2024. This is the rare reading, so it takes evidence or the option.
    year_first: datetime | None = None

    @property
    def is_ambiguous(self) -> bool:
        return None not in (self.day_first, self.month_first) and self.day_first != self.month_first

    def exactly(self, order: DateOrder) -> datetime | None:
        readings = {"day-first": self.day_first, "month-first": self.month_first}
        return readings.get(order, self.year_first)

    def read(self, order: DateOrder | None) -> datetime | None:
        """None if it could be either and no order is given."""
        if order == "year-first" and self.year_first:
            return self.year_first
        if not self.is_ambiguous:
            return self.day_first or self.month_first or self.year_first
        return self.exactly(order) if order else None

    def question(self, file: str) -> str:
        return Words(
            "{file}: the date in '{text}' could have the day or the month first. {remedy}",
            file=file,
            text=self.text,
            remedy=remedy(
                Words("Say which with --date-order day-first or --date-order month-first."),
                Words("Choose the order of dates under “What the files do not say”."),
            ),
        )


def order_of(stamps: Iterable[Stamp | None], given: DateOrder | None = None) -> DateOrder | None:
    """The order that a day above 12 shows, unless the stamps disagree; otherwise the given one."""
    orders: set[DateOrder] = set()
    for stamp in filter(None, stamps):
        if stamp.year_first and (
            given == "year-first" or not (stamp.day_first or stamp.month_first)
        ):
            return "year-first"
        if stamp.day_first is None:
            orders.add("month-first")
        elif stamp.month_first is None:
            orders.add("day-first")
    return orders.pop() if len(orders) == 1 else given


def has_clock(text: str) -> bool:
    return bool(_CLOCK.search(text))


def parse_stamp(text: str, heading: str = "") -> Stamp | None:
    """None unless the text holds both a date and a time of day. Its heading may state a zone."""
    if len(text) > 200:
        return None
    if clock := _CLOCK.search(text):
        dates = _dates(f"{text[: clock.start()]} {text[clock.end() :]}")
        stated = ZONE.search(heading)
        shift = clock["zone"] or (clock["utc"] and "+0") or (stated and (stated[1] or "+0"))
        readings = [date and _combine(date, clock, shift) for date in dates]
    elif serial := _SERIAL.fullmatch(text):
        seconds = round(86400 * float(serial[0].replace(",", ".")), 3)
        readings = [_SPREADSHEET_EPOCH + timedelta(seconds=seconds)]
    elif compact := _COMPACT.search(text):
        year, month, day, hour, minute, second = compact.groups()
        stamp = parse_stamp(f"{year}-{month}-{day} {hour}:{minute}:{second}")
        readings = [stamp.day_first] if stamp else []
    else:
        return None
    if not any(readings):
        return None
    return Stamp(text, *readings) if len(readings) > 1 else Stamp(text, readings[0], readings[0])


def _dates(text: str) -> list[tuple[int, int, int] | None]:
    """Year, month and day: one reading, or those with the day, the month and the year first."""
    if match := _DIGITS.search(text):
        first, second, third = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            return [(first, second, third)]
        # No locale writes the month first with dots.
        month_first = (third, second, first) if match[2] == "." else (third, first, second)
        short = len(match[1]) == 2 and len(match[4]) <= 2
        return [(third, second, first), month_first, (first, second, third) if short else None]
    if match := re.search(r"(?<!\d)(20\d\d)(\d\d)(\d\d)(?!\d)", text):
        return [(int(match[1]), int(match[2]), int(match[3]))]
    words = [squash(word)[:3] for word in re.findall(r"[^\W\d_]{3,}", text)]
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    numbers = [int(number) for number in re.findall(r"\d+", text)]
    if not months or len(numbers) != 2:
        return []
    day, year = numbers if numbers[0] <= 31 else numbers[::-1]
    return [(year, months[-1], day)]  # the last, since `martes` is no month


def _combine(
    date: tuple[int, int, int], clock: re.Match[str], shift: str | None
) -> datetime | None:
    year, month, day = date
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"][0] in "pP" else 0)
    try:
        zone = None
        if shift:
            digits = int(shift[1:].replace(":", ""))
            hours, minutes = divmod(digits, 100) if len(shift) > 3 else (digits, 0)
            ahead = timedelta(hours=hours, minutes=minutes)
            zone = timezone(ahead if shift[0] == "+" else -ahead)
        microsecond = int((clock["part"] or "")[:6].ljust(6, "0"))
        minute, second = int(clock["minute"]), int(clock["second"] or 0)
        year += 2000 if year < 100 else 0
        return datetime(year, month, day, hour, minute, second, microsecond, zone)
    except (ValueError, OverflowError):
        return None
