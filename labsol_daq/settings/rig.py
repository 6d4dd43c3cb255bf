"""The rig file: which instruments there are, and the limits that keep them safe."""

from pathlib import Path
from typing import Any, Self

from pydantic import (
    Field,
    NonNegativeInt,
    PositiveFloat,
    ValidationInfo,
    field_validator,
    model_validator,
)

from labsol_daq.settings.drivers import BUILT_IN
from labsol_daq.settings.files import BadKey, Settings, SettingsFile, suggest, validate
from labsol_daq.settings.uncertainty import UncertaintySettings
from labsol_drivers.settings import ChamberSettings, ScannerSettings, TracerSettings
from labsol_drivers.words import Words

COMMON: dict[str, type[Settings]] = {
    "scanner": ScannerSettings,
    "chamber": ChamberSettings,
    "tracer": TracerSettings,
}
WITHOUT_DRIVERS = "without drivers"


class Safety(Settings):
    sensor_grace: float = Field(
        10.0,
        ge=0,
        le=300,
        description="How many seconds a sensor may read nonsense before it counts as failed.",
    )
    link_grace: float = Field(
        30.0,
        ge=0,
        le=300,
        description="How many seconds an instrument may be out of reach before the run ends.",
    )
    allow_failed_sensors: NonNegativeInt = Field(
        0, description="How many failed sensors a run may drop and still go on."
    )
    sensor_disagreement: PositiveFloat = Field(
        20.0, description="How far a sensor may be from the median of all sensors, in K."
    )
    control_offset: PositiveFloat = Field(
        10.0,
        description="How far a controller's own sensor may be from the sensors of its zone, in K.",
    )
    response_time: PositiveFloat = Field(
        300.0,
        description="How many seconds the temperature may take to show that a heater is on, or "
        "off. Raise it for a slow chamber.",
    )
    watch_time: float = Field(
        1800.0,
        ge=0,
        le=86_400,
        description="How many seconds a run keeps watching and alarming after it has said NOT "
        "SAFE.",
    )


class Rig(Settings):
    scanner: ScannerSettings
    chamber: ChamberSettings
    tracer: TracerSettings
    safety: Safety = Field(default_factory=Safety)
    uncertainty: UncertaintySettings = Field(default_factory=UncertaintySettings)

    def zone_sensors(self) -> dict[str, list[int]]:
        """The sensors of each zone: zones and rows both run from top to bottom."""
        zones, rows = list(self.chamber.zones), self.scanner.channels
        shares = {}
        for index, zone in enumerate(zones):
            first = index * len(rows) // len(zones)
            end = max(first + 1, (index + 1) * len(rows) // len(zones))
            shares[zone] = [channel for row in rows[first:end] for channel in row]
        return shares

    @field_validator("scanner", "chamber", "tracer", mode="before")
    @classmethod
    def _choose_driver(cls, table: Any, info: ValidationInfo) -> Any:
        if not isinstance(table, dict):
            raise ValueError(
                Words(
                    "must be a table, under the heading [{field_name}]", field_name=info.field_name
                )
            )
        role, driver = str(info.field_name), table.get("driver")
        if isinstance(driver, str) and driver in BUILT_IN[role]:
            return BUILT_IN[role][driver].table().model_validate(table)
        if info.context == WITHOUT_DRIVERS:
            common = COMMON[role]
            return common.model_validate({k: table[k] for k in common.model_fields if k in table})
        return _installed_driver(role, driver).model_validate(table)

    @model_validator(mode="after")
    def _keeps_a_sensor(self) -> Self:
        if self.safety.allow_failed_sensors >= len(self.scanner.sensors):
            raise BadKey("safety.allow_failed_sensors", Words("must be fewer than the sensors"))
        return self

    @model_validator(mode="after")
    def _shares_a_bus_in_peace(self) -> Self:
        scanner, chamber = self.scanner, self.chamber
        if (
            scanner.bus_addresses()
            and chamber.bus_addresses()
            and scanner.address() == chamber.address()
        ):
            if both := scanner.bus_addresses() & chamber.bus_addresses():
                raise BadKey(
                    "chamber.zones",
                    Words("address {number} is also an input module's", number=min(both)),
                )
            if scanner.bus_port() != chamber.bus_port():
                problem = Words(
                    "is the scanner's too, so the serial settings and timeout must agree"
                )
                raise BadKey("chamber.port", problem)
        return self


def parse_rig(file: SettingsFile, *, need_drivers: bool = True) -> Rig:
    """Relative paths in the file start from the file's own folder.

    Without `need_drivers` a lab's own driver is not loaded and its keys are passed over, so that
    a session opens on a PC that lacks it.
    """
    table = file.table()
    tracer = table.get("tracer")
    if isinstance(tracer, dict) and tracer.get("driver") == "export-folder":
        for key in ("folder", "layout"):
            if isinstance(tracer.get(key), str):
                tracer[key] = Path(file.name).absolute().parent / tracer[key]
    return validate(Rig, table, file.name, None if need_drivers else WITHOUT_DRIVERS)


def _installed_driver(role: str, driver: Any) -> Any:
    from importlib.metadata import entry_points

    installed = entry_points(group=f"labsol_daq.{role}s")
    known = [*BUILT_IN[role], *sorted(installed.names)]
    if not isinstance(driver, str):
        raise BadKey(
            "driver", Words("this key is required; choose from {names}", names=", ".join(known))
        )
    if driver not in installed.names:
        raise BadKey(
            "driver",
            Words(
                "no driver is called '{driver}'; {suggestion}",
                driver=driver,
                suggestion=suggest(driver, known),
            ),
        )
    try:
        return installed[driver].load()
    except Exception as error:
        raise BadKey(
            "driver",
            Words("the package of '{driver}' failed to load: {error}", driver=driver, error=error),
        ) from error
