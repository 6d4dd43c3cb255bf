"""What the readers' messages share: the names of quantities, and where in a file something is."""

from typing import Literal, NamedTuple

from labsol_daq.language.remedies import remedy
from labsol_drivers.words import Words, joined

_NAMES = {
    "voltage": Words("voltage"),
    "current": Words("current"),
    "power": Words("power"),
    "irradiance": Words("irradiance"),
    "temperature": Words("temperature"),
    "irradiance_setpoint": Words("set point of the irradiance"),
    "temperature_setpoint": Words("set point of the temperature"),
    "cells_in_series": Words("number of cells in series"),
    "area": Words("area"),
    "time": Words("time"),
    "date": Words("date"),
    "module": Words("module"),
    "serial": Words("serial number"),
    "curve": Words("number of the curve"),
    **{"i_sc": "Isc", "v_oc": "Voc", "i_mp": "Imp", "v_mp": "Vmp", "p_mp": "Pmp", "ff": "FF"},
}
POINT_AT_IT = Words("Point at the columns to say what they hold.")
ENTER_THE_AREA = remedy(
    Words("Give the area, as in --area 0.25cm2."),
    Words("Enter the area under “What the files do not say”."),
)


def name_of(quantity: str) -> str:
    return _NAMES.get(quantity, quantity)


def sentences(*parts: object) -> str:
    return joined(" ", parts)


def lines(*parts: object) -> str:
    return joined("\n", parts)


def first_line(error: object) -> str:
    text = str(error)
    while "\n" in text and isinstance(text, Words) and text.template.startswith("{part0}\n"):
        text = text.facts["part0"]
    return text.partition("\n")[0] if "\n" in text else text


def short(text: str, longest: int = 60) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text[: longest + 1])
    return text if len(text) <= longest else f"{text[:longest]}…"


class Position(NamedTuple):
    """A line of a text file, a row of a sheet, or what stands for one."""

    number: int  # from 1
    title: str = ""  # of a workbook's sheet
    counts: Literal["lines", "entries", "columns"] = "lines"

    def __str__(self) -> str:
        if self.counts == "entries":
            return Words("entry {n}", n=self.number)
        if self.counts == "columns":
            where = Words("column {n}", n=self.number)
        else:
            where = (
                Words("row {n}", n=self.number) if self.title else Words("line {n}", n=self.number)
            )
        return joined(", ", [self.title and Words("sheet '{title}'", title=self.title), where])

    def within(self, file: str) -> str:
        return joined(", ", [file, self])
