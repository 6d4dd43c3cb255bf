"""What the test report says of the laboratory, the order, the samples and the equipment."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from labsol_daq.analysis import recalibration
from labsol_daq.analysis.findings.assumptions import CONSTRUCTIONS
from labsol_daq.measurements import Measurements
from labsol_daq.report.voice import file_name
from labsol_daq.session.account import INSTRUMENTS
from labsol_daq.settings.lab import Equipment, Lab, Laboratory
from labsol_drivers.words import Words, joined

MOST_FILES = 4
YES, NO = Words("yes"), Words("no")
FRONT, UNSTATED = Words("the front alone"), Words("not stated")
_TECHNOLOGIES = {
    "c-Si": Words("crystalline silicon"),
    "HJT": Words("silicon heterojunction"),
    "a-Si": Words("amorphous silicon"),
    "perovskite": Words("perovskite"),
    "other": Words("other technology"),
}
# The provenance that has a place of its own, or that only the lab can make sense of.
_ELSEWHERE = {"Module", "Started", "Sequence", recalibration.LABEL, *INSTRUMENTS.values()}

Facts = list[tuple[str, str]]  # labels and texts


@dataclass(frozen=True)
class EquipmentRow:
    name: str
    identity: str
    certificate: str
    calibrated: str
    due: str
    applied: str


@dataclass(frozen=True)
class FrontMatter:
    lab: Lab
    logo: str
    number: str
    order: Facts
    equipment: list[EquipmentRow]


def front_matter(modules: Sequence[Measurements]) -> FrontMatter:
    """Of several modules, only what holds for them all: a report has one lab and one number."""
    labs = [module.lab for module in modules if module.lab]
    lab = labs[-1] if len({lab.details.name for lab in labs}) == 1 else Laboratory(Lab())

    def own(module: Measurements, key: str) -> str:
        of_the_lab = getattr(module.lab.details, key) if module.lab else ""
        return str(getattr(module.particulars, key) or of_the_lab)

    def stated(key: str) -> list[str]:
        return _distinct(own(module, key) for module in modules)

    # One module's own number is not that of a comparison with others.
    numbers = list({own(module, "report_number") for module in modules})
    order = [
        (Words("Customer"), "\n".join(stated("customer"))),
        (Words("Date of test"), _dates(modules)),
        (Words("Operator"), ", ".join(stated("operator"))),
    ]
    equipment = list(dict.fromkeys(row for module in modules for row in _equipment(module)))
    number = numbers[0] if len(numbers) == 1 else ""
    return FrontMatter(lab.details, lab.logo, number, _filled(order), equipment)


def sample(module: Measurements, *, dated: bool) -> Facts:
    about, cells = module.particulars, module.cells_in_series
    strings = about.cells_in_parallel
    size = module.area and Words("{area:g} m²", area=module.area)
    if module.width and module.height:
        size = Words("{width:g} × {height:g} m", width=module.width, height=module.height)
    make = [
        _TECHNOLOGIES.get(module.technology or "", module.technology or ""),
        Words("one cell") if cells == 1 else Words("{n} cells in series", n=cells) if cells else "",
        Words("{n} strings in parallel", n=strings) if strings and strings > 1 else "",
        Words("bifaciality {share:g}", share=about.bifaciality) if about.bifaciality else "",
        CONSTRUCTIONS.get(module.construction or "", ""),
        size or "",
    ]
    facts = [
        (Words("Manufacturer"), about.manufacturer),
        (Words("Model"), about.model),
        (Words("Serial number"), about.serial),
        (Words("Description"), module.provenance.get("Module", "")),
        (Words("Type"), joined(", ", make)),
        (Words("Received on"), about.received),
        (Words("Condition as received"), about.condition),
        (Words("Preconditioning"), about.preconditioning),
        (Words("Side measured"), FRONT if about.bifaciality or about.rear_side else ""),
        (
            Words("Treatment of the back"),
            about.rear_side or (UNSTATED if about.bifaciality else ""),
        ),
        (Words("Date of test"), _dates([module]) if dated else ""),
    ]
    return _filled(facts)


def record(module: Measurements, *, whole: bool = False) -> Facts:
    """How the points were taken, and where they were read from."""
    labels = {"Gate": Words("Stability criterion")}
    facts = [
        (labels.get(label, label), text)
        for label, text in module.provenance.items()
        if whole or label not in _ELSEWHERE
    ]
    files = _distinct(map(file_name, module.points["source"]))
    named = ", ".join(files)
    if len(files) > MOST_FILES:
        named = Words(
            "{count} files, from {first} to {last}",
            count=len(files),
            first=files[0],
            last=files[-1],
        )
    facts += [
        (Words("Read from"), named),
        (Words("Session"), module.session or ""),
        (Words("Digest of the data"), module.digest),
    ]
    return _filled(facts)


def days_of(module: Measurements) -> list[str]:
    return sorted(_distinct(time[:10] for time in module.points["time"]))


def _dates(modules: Sequence[Measurements]) -> str:
    real = [module for module in modules if not module.simulated]
    days = sorted({day for module in real or modules for day in days_of(module)})
    if not days:
        return ""
    span = Words("{first} to {last}", first=days[0], last=days[-1]) if days[1:] else days[0]
    return span if real else Words("{days}, on the simulation's clock", days=span)


def _equipment(module: Measurements) -> list[EquipmentRow]:
    """The lab's list, and whatever else the session itself recorded."""
    listed = list(module.lab.details.equipment) if module.lab else []
    names = {role: label for role, label in INSTRUMENTS.items() if label in module.provenance}
    if module.sensors:
        count = len(module.sensors.calibration)
        names = {"sensors": Words("Temperature sensors ({count})", count=count)} | names
    roles = {item.role for item in listed}
    rows: list[tuple[str, str, Equipment]] = [(item.name, item.role or "", item) for item in listed]
    rows += [(name, role, Equipment(name="-")) for role, name in names.items() if role not in roles]
    return [
        EquipmentRow(
            name,
            joined("; ", [module.provenance.get(INSTRUMENTS.get(role, ""), ""), item.serial]),
            item.certificate,
            str(item.calibrated or ""),
            str(item.due or ""),
            _applied(module, role, item),
        )
        for name, role, item in rows
    ]


def _applied(module: Measurements, role: str, item: Equipment) -> str:
    """What a session did with its sensors' readings counts, whatever the lab file says."""
    if role == "sensors" and (sensors := module.sensors):
        if sensors.certificate and sensors.are_corrected:
            return Words("yes, after the test")
        return YES if sensors.are_corrected else NO
    if "applied" in item.model_fields_set:
        return YES if item.applied else NO
    return Words("not stated") if item.calibrated or item.certificate else ""


def _distinct(texts: Iterable[str]) -> list[str]:
    return [text for text in dict.fromkeys(texts) if text]


def _filled(facts: Iterable[tuple[str, str]]) -> Facts:
    return [(label, text) for label, text in facts if text]
