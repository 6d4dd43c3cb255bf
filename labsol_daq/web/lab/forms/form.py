"""A form over one table of a settings file."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from labsol_daq.errors import InputError
from labsol_daq.language.speech import Language
from labsol_daq.settings.files import SettingsFile, key_in, problem_in
from labsol_daq.web.lab.forms.labels import COLUMNS, FOLDED, LABELS, MORE
from labsol_daq.web.lab.forms.schema import FormField, fields_of
from labsol_daq.web.lab.forms.values import TABLES, BadField, Typed, shown, taken
from labsol_daq.workflows.rig.editing import Key, edited
from labsol_drivers.words import Words


@dataclass(frozen=True)
class SettingsForm:
    subject: str  # which labels it takes
    model: type[BaseModel]
    file: SettingsFile
    table: Key = ()
    hidden: Collection[str] = ()  # keys that stay as the file has them
    preset: Mapping[str, Any] = field(default_factory=dict)  # values that overrule the defaults

    def fields(self) -> list[FormField]:
        return [each for each in fields_of(self.model) if each.key[0] not in self.hidden]

    def values(self) -> dict[str, Any]:
        found = _at(self.file.table(), self.table)
        return found if isinstance(found, dict) else {}

    def to_json(self, speech: Language) -> list[dict[str, Any]]:
        values, order = self.values(), list(LABELS.get(self.subject, {}))
        described = [self._describe(each, _at(values, each.key), speech) for each in self.fields()]
        return sorted(
            described, key=lambda f: order.index(f["key"]) if f["key"] in order else len(order)
        )

    def changes(self, typed: Mapping[str, Typed], speech: Language) -> dict[Key, Any]:
        """By key within the table. The page sends only the controls that were touched."""
        fields, values, changes = {f.name: f for f in self.fields()}, self.values(), {}
        for name, text in typed.items():
            if name not in fields:
                raise InputError(Words("This form has no field {name!r}.", name=name))
            new, old = taken(fields[name], text, speech.decimal_mark), _at(values, fields[name].key)
            if new != old or (isinstance(new, dict) and list(new) != list(old)):
                changes[fields[name].key] = new
        return changes

    def filled(self, changes: Mapping[Key, Any], speech: Language) -> SettingsFile:
        """The file with the changes. Raises BadField if the table is then not valid."""
        file = edited(self.file, {(*self.table, *key): value for key, value in changes.items()})
        # An optional table whose keys are all gone must go too.
        emptied = {(*self.table, *key[:-1]) for key in changes if key[1:]}
        optional = [key for key in emptied if self._may_be_absent(key[len(self.table)])]
        file = edited(file, {key: None for key in optional if _at(file.table(), key) == {}})
        with naming_the_field(speech):
            self.model.model_validate(_at(file.table(), self.table) or {})
        return file

    def _may_be_absent(self, name: str) -> bool:
        return self.model.model_fields[name].default is None

    def _describe(self, each: FormField, value: Any, speech: Language) -> dict[str, Any]:
        label: str | None
        label, mark = LABELS.get(self.subject, {}).get(each.name), speech.decimal_mark
        preset = _at(self.preset, each.key)
        default = each.default if preset is None else preset
        required = each.required and preset is None
        is_filled_in = each.kind in ("flag", *TABLES)  # no placeholder can show its default
        description = speech.gettext(each.description) if each.description else ""
        if self.subject == "lab":  # whose descriptions are names
            label, description = description, ""
        columns = [self._describe(c, None, speech) for c in each.inner if each.kind in TABLES]
        for column, name in zip(columns, COLUMNS.get(each.name, ()), strict=False):
            column["label"] = name
        return {
            "key": each.name,
            "kind": each.kind,
            "label": label or MORE.get(self.subject, {}).get(each.name, each.name),
            "description": description,
            "value": shown(each, default if value is None and is_filled_in else value, mark),
            "default": "" if is_filled_in else shown(each, default, mark),
            "required": required,
            "folded": not required and (label is None or each.name in FOLDED),
            "choices": [str(choice) for choice in each.choices],
            "columns": columns,
        }


@contextmanager
def naming_the_field(speech: Language) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        raise BadField(key_in(first), _explained(first, speech)) from error


def _explained(error: ErrorDetails, speech: Language) -> str:
    facts = error.get("ctx", {})
    match error["type"]:
        case _ if "error" in facts:
            pass
        case kind if kind in ("missing", "string_too_short") or error["input"] == "":
            return Words("This must be filled in.")
        case "greater_than":
            return Words("This must be above {limit:g}.", limit=facts["gt"])
        case "greater_than_equal":
            return Words("This must be {limit:g} or more.", limit=facts["ge"])
        case "less_than":
            return Words("This must be below {limit:g}.", limit=facts["lt"])
        case "less_than_equal":
            return Words("This must be {limit:g} or less.", limit=facts["le"])
        case "too_long" | "string_too_long":
            return Words("This is too long: the limit is {limit}.", limit=facts["max_length"])
        case "literal_error":
            return Words("Choose one from the list.")
    said = speech.say(problem_in(error))
    return said[:1].upper() + said[1:] + "." * (said[-1:] not in ".?")


def _at(table: Any, key: Key) -> Any:
    for name in key:
        table = table.get(name) if isinstance(table, Mapping) else None
    return table
