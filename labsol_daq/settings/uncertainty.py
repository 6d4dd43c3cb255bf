"""The rig file's `[uncertainty]` table."""

from pydantic import Field

from labsol_daq.settings.files import Settings, SettingsFile, validate


class UncertaintySettings(Settings):
    """Standard uncertainties (k = 1) of the bench. docs/methods.md gives the defaults' reasons."""

    # Of the sensors' mean, which reads (1 + gain)·T + offset with T in °C.
    sensor_offset: float = Field(0.1, ge=0, le=5)  # K
    sensor_gain: float = Field(0.002, ge=0, le=0.1)  # K per K
    # The sensors' mean against the cells' mean, as fractions of what the journal records.
    nonuniformity_share: float = Field(0.19, ge=0, le=2)  # of the farthest sensor from the mean
    door_share: float = Field(0.58, ge=0, le=2)  # of the mean's fall while the doors are open
    irradiance_repeatability: float = Field(0.0005, ge=0, le=0.1)  # fraction of the reading
    # Common to all curves, so it cancels in a relative coefficient and not in an absolute one.
    flasher_scale: float = Field(0.0025, ge=0, le=0.1)  # fraction of the reading


class _RigBudget(Settings):
    uncertainty: UncertaintySettings


def read_uncertainty(rig: SettingsFile) -> UncertaintySettings:
    """The table alone, so that files from a bench with no rig file can have a budget too."""
    table = rig.table()
    if "scanner" in table:  # a whole rig file, in which the table is optional
        table = {"uncertainty": table.get("uncertainty", {})}
    return validate(_RigBudget, table, rig.name).uncertainty
