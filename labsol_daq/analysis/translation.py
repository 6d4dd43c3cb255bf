"""The promised path of `models.translation`."""

from labsol_daq.analysis.models.translation import *  # noqa: F403
from labsol_daq.analysis.models.translation import MeasuredCurve as Trace  # noqa: F401
