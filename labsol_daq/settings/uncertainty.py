"""The rig file's `[uncertainty]` table."""

import math

from pydantic import Field

from labsol_daq.settings.files import Settings, SettingsFile, validate

# They have no typical value, so they count only once the lab states them.
LIGHT_KEYS = ("reference_device", "spectral_mismatch", "light_uniformity")


class UncertaintySettings(Settings):
    """Standard uncertainties (k = 1) of the bench. docs/methods.md gives the defaults' reasons."""

    sensor_offset: float = Field(
        0.1, ge=0, le=5, description="The offset of the sensors' mean, in K."
    )
    sensor_gain: float = Field(
        0.002, ge=0, le=0.1, description="The gain error of the sensors' mean, in K per K."
    )
    nonuniformity_share: float = Field(
        0.19,
        ge=0,
        le=2,
        description="How far the sensors' mean may be from the module's, as a fraction of the "
        "farthest sensor's distance from it.",
    )
    door_share: float = Field(
        0.58,
        ge=0,
        le=2,
        description="How far the cells may be from the sensors at a flash, as a fraction of the "
        "fall that the open doors cause. Unless you state it, the module's construction sets it.",
    )
    irradiance_repeatability: float = Field(
        0.0005,
        ge=0,
        le=0.1,
        description="The scatter of the irradiance reading, as a fraction of it.",
    )
    flasher_scale: float = Field(
        0.0025,
        ge=0,
        le=0.1,
        description="The scale error that all curves share, as a fraction. It cancels in a "
        "relative coefficient.",
    )
    sensor_step: float | None = Field(
        None,
        ge=0,
        le=0.2,
        description="The steady step from the sensors to the cells, in K per K of warming. Unless "
        "you state it, the module's construction sets it.",
    )
    plateau_error: float = Field(
        0.1, ge=0, le=5, description="The error that all flashes at one temperature share, in K."
    )
    spectrum: float = Field(
        0.0,
        ge=0,
        le=0.2,
        description="How much α under this lamp may differ from α in sunlight, in %/K.",
    )
    monitor_drift: float = Field(
        0.0001,
        ge=0,
        le=0.1,
        description="The drift of the irradiance reading from the coldest flash to the hottest, "
        "as a fraction of it.",
    )
    reference_device: float | None = Field(
        None,
        ge=0,
        le=0.1,
        description="The calibration of the reference cell or module, as a fraction. It enters "
        "currents and power, and cancels in a relative coefficient.",
    )
    spectral_mismatch: float | None = Field(
        None,
        ge=0,
        le=0.1,
        description="The spectral mismatch between the reference device and the module, as a "
        "fraction of the current.",
    )
    light_uniformity: float | None = Field(
        None,
        ge=0,
        le=0.1,
        description="What uneven light over the module does to its power, as a fraction.",
    )

    @property
    def light_calibration(self) -> float:
        """The stated ones of `LIGHT_KEYS`, in quadrature."""
        return math.hypot(*(getattr(self, key) or 0.0 for key in LIGHT_KEYS))

    @property
    def unstated_light(self) -> list[str]:
        return [key for key in LIGHT_KEYS if getattr(self, key) is None]

    @property
    def assumed(self) -> list[str]:
        """The keys whose default is in effect."""
        fields = {k: field for k, field in type(self).model_fields.items() if k not in LIGHT_KEYS}
        # An export writes every key, so there only a changed value is known to be the lab's own.
        exported = self.model_fields_set >= _ALWAYS_EXPORTED
        return [
            name
            for name, field in fields.items()
            if name not in self.model_fields_set
            or (exported and getattr(self, name) == field.default)
        ]


_ALWAYS_EXPORTED = set(list(UncertaintySettings.model_fields)[:6])


class _RigBudget(Settings):
    uncertainty: UncertaintySettings


def read_uncertainty(rig: SettingsFile) -> UncertaintySettings:
    """The table alone, so that files from a bench with no rig file can have a budget too."""
    table = rig.table()
    if "scanner" in table:  # a whole rig file, in which the table is optional
        table = {"uncertainty": table.get("uncertainty", {})}
    return validate(_RigBudget, table, rig.name).uncertainty
