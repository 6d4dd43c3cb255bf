"""A module's technology and datasheet coefficients, as far as its files state them."""

import math
import re
from collections.abc import Iterable

import numpy as np

from labsol_daq.analysis.coefficients.datasheet import SHARES, in_percent, is_possible
from labsol_daq.analysis.physics import CRYSTALLINE_SILICON
from labsol_daq.analysis.wording import advised, for_the_lab
from labsol_daq.language.remedies import remedy
from labsol_daq.readers.content.flashes import FileFlash, Nameplate
from labsol_daq.readers.content.module_facts import ModuleFacts
from labsol_daq.readers.spelling.labels import label_of
from labsol_daq.readers.spelling.numbers import parse_number
from labsol_daq.readers.spelling.technologies import is_in_title, technology_of
from labsol_daq.readers.spelling.units import PER_DEGREE, fitted, unit_of
from labsol_daq.readers.spelling.vocabulary import COEFFICIENTS, DIMENSIONS
from labsol_daq.readers.wording import name_of
from labsol_daq.settings.module import Technology
from labsol_drivers.words import Words

_SILICON = set(CRYSTALLINE_SILICON)


def with_ratings(about: ModuleFacts, flashes: list[FileFlash]) -> ModuleFacts:
    """What the user or an export says comes first."""
    ratings = {rating: flash.file for flash in flashes for rating in flash.ratings}
    warnings = list(about.warnings)
    stated = _technology(ratings, warnings)
    if stated is None and is_in_title(flashes[0].module):
        stated = technology_of(flashes[0].module)
    elif (
        stated and about.technology not in (None, stated) and {stated, about.technology} - _SILICON
    ):
        warnings.append(
            Words(
                "The files state {stated}, but {given} was given, and is used.",
                stated=stated,
                given=about.technology,
            )
        )
    coefficients = {}
    for key_point, name in COEFFICIENTS.items():
        if getattr(about.datasheet, name) is None:
            scale = _Scale(key_point, getattr(about.datasheet, key_point), ratings, flashes)
            coefficients[name] = _coefficient(name, ratings, scale, warnings)
    return about.model_copy(
        update={
            "technology": about.technology or stated,
            "datasheet": about.datasheet.model_copy(update=coefficients),
            "warnings": tuple(warnings),
        }
    )


def _technology(ratings: dict[Nameplate, str], warnings: list[str]) -> Technology | None:
    stated = {r: technology_of(r.text) for r in ratings if r.quantity == "technology"}
    best = max((rating.rank for rating, known in stated.items() if known), default=0)
    found = {known for rating, known in stated.items() if known and rating.rank == best}
    advice = remedy(
        Words("Give it with --technology."), Words("Choose it in the module's details.")
    )
    if len(found) > 1 and found - _SILICON:
        first, *others = sorted(found)
        mixed = Words(
            "The files state both {first} and {others}, so the technology is 'other'.",
            first=first,
            others=", ".join(others),
        )
        warnings.append(advised(mixed, advice))
        return "other"
    # `Module type` mostly holds a model's name, so only a line called technology must be known.
    unknown = [rating for rating in stated if rating.rank > 0 and not found]
    for rating in unknown[:1]:
        said = Words(
            "{file}: the technology '{text}' is not known.", file=ratings[rating], text=rating.text
        )
        warnings.append(advised(said, advice))
    return min(found, default=None)


class _Scale:
    """A key point at 1000 W/m² and 25 °C, which turns a slope into a share."""

    def __init__(
        self, name: str, rated: float | None, ratings: Iterable[Nameplate], flashes: list[FileFlash]
    ) -> None:
        self.name, self.flashes = name, flashes
        self.dimension = DIMENSIONS[name]
        stated = (self._value(r) for r in ratings if r.quantity == f"rated_{name}")
        self.rated = rated or next((value for value in stated if value > 0), None)

    def _value(self, rating: Nameplate) -> float:
        value, unit = parse_number(rating.text, None)
        unit = fitted(unit or label_of(rating.label).unit, self.dimension)
        return math.nan if unit and unit.per_area else value * (unit.factor if unit else 1)

    def at_stc(self, slope: float) -> float | None:
        """The rated value, or else one from the bright flashes, moved to 25 °C along `slope`."""
        estimates = [
            values[self.name] * (1 if self.name == "v_oc" else 1000 / values["irradiance"])
            - slope * (values["temperature"] - 25)
            for values in (flash.values for flash in self.flashes if flash.is_accepted)
            if {self.name, "temperature"} <= values.keys() and values.get("irradiance", 0) >= 700
        ]
        return self.rated or (float(np.median(estimates)) if estimates else None)


def _coefficient(
    name: str, ratings: dict[Nameplate, str], scale: _Scale, warnings: list[str]
) -> float | None:
    """In %/K. A file may state one in two units, and then either will do."""
    values, unused, negated = [], [], []
    for rating in (rating for rating in ratings if rating.quantity == name):
        said = Words(
            "{file}: '{label}' is '{text}'",
            file=ratings[rating],
            label=rating.label,
            text=rating.text,
        )
        try:
            value = _in_percent(rating, scale)
        except ValueError as error:
            unused.append(Words("{said}, which {why}, and is not used.", said=said, why=error))
            continue
        if not value:
            continue
        meant = value if name == "alpha" else -abs(value)
        if not is_possible(meant, scale.name, "other"):
            why = Words("is {value:.2g} %/K, unlike any module", value=meant)
            unused.append(Words("{said}, which {why}, and is not used.", said=said, why=why))
            continue
        values.append(meant)
        if meant != value:
            negated.append(
                Words("{said}, and is taken as negative, as it is for every module.", said=said)
            )
    if values and max(values) - min(values) > 0.1 * abs(values[0]):
        several = Words("The files state several values of {name}, so none is used.", name=name)
        warnings.append(for_the_lab(several))
        return None
    # These bear on the datasheet's values, and not on the results.
    warnings += map(for_the_lab, (negated if values else unused)[:1])
    return float(f"{values[0]:.4g}") if values else None


def _in_percent(rating: Nameplate, scale: _Scale) -> float | None:
    """None for what states no coefficient: a zero, or a bare `alpha`, which may be an angle."""
    number = parse_number(PER_DEGREE.sub("", rating.text).strip("()[] "), None)[0]
    per_degree = PER_DEGREE.search(rating.text) or PER_DEGREE.search(rating.label)
    if number == 0 or (not per_degree and re.fullmatch(r"\W*\w{1,5}\W*", rating.label)):
        return None
    if math.isnan(number):
        raise ValueError(Words("is no number with a known unit"))
    if not per_degree:
        raise ValueError(Words("has no unit, and may be in %/K, in 1/K or a slope"))
    if (above := per_degree[1].lower() or "1") in SHARES:
        return in_percent(number, above, None)
    unit = fitted(unit_of(above), scale.dimension)
    if unit is None:
        raise ValueError(
            Words("is not in a unit of {name} per kelvin", name=name_of(scale.dimension))
        )
    slope = number * unit.factor
    at_stc = scale.at_stc(slope if scale.name == "i_sc" else -abs(slope))
    if (value := in_percent(number, unit.symbol, at_stc)) is None:
        raise ValueError(
            Words("takes a rated value or a flash near 1000 W/m² to be turned into %/K")
        )
    return value
