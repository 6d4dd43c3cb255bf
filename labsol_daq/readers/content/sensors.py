"""Which of a log's temperatures are the module's, where the user has not said."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import pandas as pd

from labsol_daq.errors import InputError
from labsol_daq.language.remedies import remedy
from labsol_daq.readers.columns.headless import as_numbers
from labsol_daq.readers.columns.table import FileTable
from labsol_daq.readers.content.certainty import on_the_module
from labsol_daq.readers.options import PLAUSIBLE
from labsol_daq.readers.spelling.labels import Label, label_of
from labsol_daq.readers.spelling.vocabulary import NO_SENSOR, ON_THE_MODULE
from labsol_daq.readers.wording import lines, short
from labsol_drivers.words import Words

# K between kinds of sensor for a quarter of the time. Those of one module pass a gate of ±2 K.
APART = 5.0
SHOWN = 36


@dataclass(frozen=True)
class SensorChoice:
    names: list[str]
    guesses: list[str] = field(default_factory=list)
    question: InputError | None = None  # if another choice is about as plausible


def choose_sensors(
    readings: pd.DataFrame, labels: dict[str, Label], table: FileTable
) -> SensorChoice:
    """`readings` has every column that may be the module's by its heading, under `labels`."""
    names = list(labels)
    kinds = defaultdict(list)
    for name, label in labels.items():
        kinds[re.sub(r"\d", "", label.name)].append(name)
    means = pd.DataFrame({kind: readings[own].mean(axis=1) for kind, own in kinds.items()})
    apart = (means.max(axis=1) - means.min(axis=1)).quantile(0.75) > APART
    named = [name for name in names if _names_the_module(labels[name])]
    # A logger's own wiring panel goes by the same word.
    if named and not (apart and all(labels[name].name.startswith("panel") for name in named)):
        return SensorChoice(named, list(on_the_module(named)) if named != names else [])
    rivals = (
        {} if any(label.number for label in labels.values() if _is_probe(label)) else _rivals(table)
    )
    if apart or rivals:
        cause = Words(
            "{file}: does not say which of its temperatures are the module's. They start with:",
            file=table.sheet.file,
        )
        first = {name: float(readings[name].iloc[0]) for name in names} | rivals
        return SensorChoice(names, question=ask_for_sensors(cause, first))
    alone = len(names) == 1 and labels[names[0]].quantity == label_of(names[0]).quantity
    return SensorChoice(names, [] if alone else list(on_the_module(names)))


def ask_for_sensors(cause: str, first: dict[str, float], example: str = "A,B") -> InputError:
    listed = [
        Words("    {name}: {value:g}", name=short(name), value=value)
        for name, value in list(first.items())[:SHOWN]
    ]
    return InputError(
        lines(
            cause,
            *listed,
            remedy(
                Words('Name those that are on the module, as in --sensors "{name}".', name=example),
                Words("Point at those that are on the module."),
            ),
        )
    )


def _names_the_module(label: Label) -> bool:
    return bool(ON_THE_MODULE.search(label.name))


def _is_probe(label: Label) -> bool:
    """`T3`, `RTD 3` or a bare channel."""
    return not label.name or label_of(label.text).quantity == "temperature"


def _rivals(table: FileTable) -> dict[str, float]:
    """Numbered columns of no known meaning, whose readings could be temperatures."""
    low, high, _ = PLAUSIBLE["temperature"]
    kinds: dict[str, dict[str, float]] = defaultdict(dict)
    for column, heading in enumerate(table.block.headings):
        label = label_of(heading)
        if column in table.block.header or label.quantity or label.unit or label.is_foreign:
            continue
        if re.search(r"\d", heading) and not NO_SENSOR.search(label.name):
            values = as_numbers(table.cells(column)[:100])
            if low < values.min() < values.max() < high and values.max() > 10:
                kinds[re.sub(r"\d", "", label.name)][heading] = float(values[0])
    return {name: first for kind in kinds.values() if len(kind) > 1 for name, first in kind.items()}
