"""A module's output along paired series of irradiance and temperature, such as a year's weather."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from labsol_daq.analysis.coefficients.matrix import DIMMEST, check_conditions
from labsol_daq.analysis.models.prediction import Coefficients, Performance, check_array
from labsol_daq.errors import InputError
from labsol_drivers.words import Words


def paired_conditions(irradiance: ArrayLike, temperature: ArrayLike) -> pd.DataFrame:
    """With the index of a pandas Series, if either is one."""
    given = {"irradiance": irradiance, "temperature": temperature}
    indexes = [one.index for one in given.values() if isinstance(one, pd.Series)]
    if indexes[1:] and not indexes[0].equals(indexes[1]):
        raise InputError(
            Words("The irradiance and the temperature have different indexes. Align them.")
        )
    try:
        columns = {name: np.asarray(one, dtype=float) for name, one in given.items()}
    except (TypeError, ValueError) as error:
        raise InputError(
            Words("The irradiance and the temperature must be numbers: {error}", error=error)
        ) from error
    g, t = columns.values()
    if g.ndim != 1 or g.shape != t.shape:
        raise InputError(
            Words(
                "Paired series need one temperature for each irradiance, and there are "
                "{temperatures} for {irradiances}.",
                temperatures=t.size,
                irradiances=g.size,
            )
        )
    return pd.DataFrame(columns, index=indexes[0] if indexes else None)


def along_series(
    performance: Performance,
    conditions: pd.DataFrame,
    coefficients: Coefficients,
    *,
    proportional: bool,
    series: int,
    parallel: int,
) -> tuple[pd.DataFrame, list[str]]:
    """The conditions with `i_sc`, `v_oc`, `p_mp` and `extrapolated`, and the warnings.

    The output is zero at night, and NaN where a condition is.
    """
    check_array(series, parallel)
    irradiance, temperature = (conditions[name].to_numpy() for name in conditions)
    night = irradiance < DIMMEST
    lit = (irradiance >= DIMMEST) & ~np.isnan(temperature)
    g, t = irradiance[lit], temperature[lit]
    for place in (g.argmax(), t.argmin(), t.argmax()) if len(g) else ():
        check_conditions(g[place], t[place])
    table = conditions.copy()
    for quantity, count in {"i_sc": parallel, "v_oc": series, "p_mp": series * parallel}.items():
        column = np.where(night & (quantity in performance.at_25), 0.0, np.nan)
        values = performance.values(quantity, g, t, coefficients, proportional=proportional)
        column[lit] = count * values
        table[quantity] = column
    beyond = np.zeros(len(table), dtype=bool)
    beyond[lit] = performance.extrapolates(g, t)
    warnings = performance.about_v_oc(g)
    if not performance.ranges:
        warnings.append("This rests on the datasheet, not on measurements.")
    elif beyond.any():
        warnings.append(
            f"{100 * irradiance[beyond].sum() / g.sum():.1f} % of the light falls at conditions "
            "outside the measured range, where the output is an extrapolation."
        )
    if len(table) and night.all():
        warnings.append(f"Every irradiance is under {DIMMEST:g} W/m². Are they in kW/m²?")
    if gaps := int((~night & ~lit).sum()):
        warnings.append(f"{gaps} of the {len(table)} rows lack a condition, and have no output.")
    return table.assign(extrapolated=beyond), warnings
