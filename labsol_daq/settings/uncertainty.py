"""The rig file's `[uncertainty]` table."""

from pydantic import NonNegativeFloat

from labsol_daq.settings.files import Settings


class UncertaintySettings(Settings):
    """Standard uncertainties (k = 1) of the bench."""

    sensor_offset: NonNegativeFloat = 0.1  # K
    sensor_gain: NonNegativeFloat = 0.002  # K per K
    irradiance_repeatability: NonNegativeFloat = 0.0005  # fraction of the reading
