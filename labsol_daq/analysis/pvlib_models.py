"""The promised path of `models.pvlib_models`, and of `pvlib_parameters`."""

from labsol_daq.analysis.exported_models import pvlib_parameters as pvlib_parameters
from labsol_daq.analysis.models.pvlib_models import *  # noqa: F403
