"""The conditions in the name of a file, its folders or a sheet: `M1_45C_800Wm2.csv`."""

import re
from pathlib import PurePath

from labsol_daq.readers.cells.sheet import Worksheet
from labsol_daq.readers.cells.stamps import parse_stamp
from labsol_daq.readers.columns.fields import Fields, FileField
from labsol_daq.readers.layout import Layout
from labsol_daq.readers.spelling.labels import label_of
from labsol_drivers.words import Words

_VALUE = r"\d+(?:[.,p]\d+)?"
_SIGNED = rf"(?:(?<![^_ ])-)?{_VALUE}"
_START, _END = r"(?<![^\W_])(?<!\d[.,])", r"(?![^\W_])"


def _pattern(*forms: str) -> re.Pattern[str]:
    return re.compile(f"{_START}(?:{'|'.join(forms)}){_END}", re.IGNORECASE)


_DEGREES = r" ?(?:°|º|deg|o)?C"
_PER_AREA = r" ?W[-_ p]?m[-^]?[2²]"
_TEMPERATURE = _pattern(
    rf"(?:T|temp)?=?({_SIGNED}){_DEGREES}", r"(?:T|temp)=?([1-9]\d(?:[.,p]\d+)?)"
)
_IRRADIANCE = _pattern(
    rf"(?:G|E|irr)?=?({_VALUE})(?:{_PER_AREA}| ?Wm)", r"(?:G|irr)=?([1-9]\d{2,3}(?:[.,p]\d+)?)"
)
# After a hyphen, as in `ND-250K`, it is part of a model's name.
_KELVIN = re.compile(rf"(?:^|(?<=[_ ]))(?:T=?)?([1-4]?\d\d(?:[.,p]\d+)?) ?K{_END}")
_SUNS = _pattern(rf"({_VALUE}) ?suns?")
_WATTS = _pattern(r"([1-9]\d{1,3}) ?W")


def named_conditions(name: str) -> tuple[dict[str, str], str]:
    """The temperature and irradiance that a name holds, and the text before them."""
    kelvins = [match for match in _KELVIN.finditer(name) if float(_with_point(match[1])) >= 70]
    temperatures = list(_TEMPERATURE.finditer(name)) or kelvins
    suns = list(_SUNS.finditer(name))
    # A bare `300W` may as well be the module's rating, so it needs a temperature beside it.
    watts = list(_WATTS.finditer(name))[-1:] if temperatures else []
    irradiances = list(_IRRADIANCE.finditer(name)) or suns or watts
    conditions, start = {}, len(name)
    for quantity, matches in (("temperature", temperatures), ("irradiance", irradiances)):
        if len(matches) == 1:
            value = _with_point(next(group for group in matches[0].groups() if group))
            unit = " suns" if matches is suns else " K" if matches is kelvins else ""
            conditions[quantity] = value + unit
            start = min(start, matches[0].start())
    return conditions, name[:start].strip(" _-,")


def stated_by_names(sheet: Worksheet, layout: Layout) -> Fields:
    """The sheet's name comes before the file's, and that before its folders'."""
    path = PurePath(sheet.file)
    stated: dict[str, str] = {}
    for folder in reversed(condition_folders(path)):
        stated |= named_conditions(folder)[0]
    if layout.file_name is None:
        stated |= named_conditions(path.stem)[0]
    else:
        stated |= _by_template(layout.file_name, path)
    stated |= named_conditions(sheet.title)[0]
    if parse_stamp(path.stem):
        stated["date"] = path.stem
    place = Words("{file}, its name", file=sheet.file)
    return {
        quantity: [FileField(label_of(quantity), [value], place, nominal=True)]
        for quantity, value in stated.items()
    }


def condition_folders(path: PurePath) -> list[str]:
    """The folders above a file that are named by conditions alone, such as `45C`, nearest first."""
    folders = []
    for folder in path.parents:
        conditions, rest = named_conditions(folder.name)
        if not conditions or rest:
            break
        folders.append(folder.name)
    return folders


def _by_template(template: str, path: PurePath) -> dict[str, str]:
    pattern = re.escape(template).replace(r"\*", ".*?").replace(r"\{module\}", "(?P<module>.+?)")
    for quantity, value in (("temperature", _SIGNED), ("irradiance", _VALUE)):
        pattern = pattern.replace(rf"\{{{quantity}\}}", f"(?P<{quantity}>{value})")
    for name in (path.stem, path.name):
        if match := re.fullmatch(pattern, name, re.IGNORECASE):
            found = match.groupdict()
            return {
                key: text if key == "module" else _with_point(text) for key, text in found.items()
            }
    return {}


def _with_point(value: str) -> str:
    # The exponent keeps `1.000` from being taken for a thousand.
    return re.sub(r"[,pP.](\d+)", r".\1e0", value)
