"""Physical constants, and what is taken as known of each cell technology."""

from typing import overload

from labsol_daq.measurements import Array
from labsol_daq.settings.module import Technology

BOLTZMANN = 1.380649e-23  # J/K
ELEMENTARY_CHARGE = 1.602176634e-19  # C
ZERO_CELSIUS = 273.15  # K

CRYSTALLINE_SILICON: tuple[Technology, ...] = ("c-Si", "PERC", "TOPCon", "HJT", "IBC")
STORING_CHARGE: tuple[Technology, ...] = ("TOPCon", "HJT", "IBC")  # their carriers live for long
# eV at 25 °C. Those of the thin films are nominal: they vary with composition and process.
BAND_GAPS: dict[Technology | None, float] = {
    None: 1.121,  # a module of unstated technology is taken for silicon, and outputs say so
    **dict.fromkeys(CRYSTALLINE_SILICON, 1.121),
    "a-Si": 1.7,
    "CdTe": 1.475,
    "CIGS": 1.15,
}


@overload
def thermal_voltage(temperature: float) -> float: ...
@overload
def thermal_voltage(temperature: Array) -> Array: ...
def thermal_voltage(temperature: Array | float) -> Array | float:
    """kT/q in V, at a temperature in °C."""
    return BOLTZMANN * (temperature + ZERO_CELSIUS) / ELEMENTARY_CHARGE
