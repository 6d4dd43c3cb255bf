"""A PVsyst module file. Its keys are as public PAN files have them; PVsyst has not opened one."""

import re
import unicodedata

import numpy as np

from labsol_daq.analysis.models.pvsyst_module import DIGITS, SHUNT_EXPONENT, PvsystModule
from labsol_daq.analysis.papers.gasparin import applies_to
from labsol_daq.measurements import Measurements
from labsol_daq.version import __version__

# A module file does not tell mono from poly, which have the same model.
TECHNOLOGIES = {"HJT": "mtHIT", "CIGS": "mtCIS", "CdTe": "mtCdTe", "a-Si": "mtAmorphous"}
SILICON = "mtSiMono"
LONGEST_TEXT = 80


def bypass_diodes(module: Measurements) -> int:
    """Readers of the format need a count. Unstated, it is the usual three, or else one."""
    stated, cells = module.datasheet.bypass_diodes, module.cells_in_series or 1
    usual = 3 if applies_to(module.technology) and cells >= 48 and cells % 3 == 0 else 1
    return usual if stated is None else stated


def pan_file(module: Measurements, model: PvsystModule, samples: int = 1) -> bytes:
    sheet = module.datasheet
    about, figures, error = module.particulars, model.figures, model.errors["p_mp"]
    assert error is not None
    lab = module.lab.details.name if module.lab else ""
    source = "SIMULATED and not measured" if module.simulated else f"Measured {lab and 'by'} {lab}"
    remarks = [
        f"Fitted by labsol-daq {__version__} to {error.points} points of {module.name}",
        f"Error in Pmp: {error.rms:.2f} % RMS and {error.worst:+.2f} % at worst",
        samples > 1 and f"The points are the mean of {samples} samples",
        sheet.bypass_diodes is None and "The number of bypass diodes is assumed",
        about.serial and f"Serial number {about.serial}",
        about.report_number and f"Report {about.report_number}",
        module.unfinished and "The campaign is UNFINISHED",
    ]
    remarks = [remark for remark in remarks if remark]
    commercial = {
        "Manufacturer": about.manufacturer or "Unknown",
        "Model": "SIMULATED " * module.simulated + (about.model or module.name),
        "DataSource": source,
        "Width": module.width,
        "Height": module.height,
    }
    electrical = {
        "Technol": TECHNOLOGIES.get(module.technology or "", SILICON),
        "NCelS": module.cells_in_series,
        "NCelP": about.cells_in_parallel or (2 if sheet.half_cells else 1),
        "NDiode": bypass_diodes(module),
        "SubModuleLayout": "slTwinHalfCells" if sheet.half_cells else None,
        "GRef": 1000,
        "TRef": 25.0,
        "PNom": model.i_mp * model.v_mp,
        "PNomTolLow": sheet.tolerance_low or 0.0,
        "PNomTolUp": sheet.tolerance_high or 0.0,
        "BifacialityFactor": about.bifaciality,
        "Isc": figures.i_sc,
        "Voc": figures.v_oc,
        "Imp": model.i_mp,
        "Vmp": model.v_mp,
        "muISC": 1000 * figures.alpha,
        "muVocSpec": 1000 * model.beta,
        "muPmpReq": model.gamma,
        "RShunt": figures.resistance_shunt,
        "Rp_0": figures.resistance_dark,
        "Rp_Exp": SHUNT_EXPONENT,
        "RSerie": figures.resistance_series,
        "Gamma": figures.ideality,
        "muGamma": figures.ideality_slope,
        "VMaxIEC": sheet.max_system_voltage,
    }
    lines = [
        "PVObject_=pvModule",
        "  Version=6.78",
        "  Flags=$0043",
        "",
        "  PVObject_Commercial=pvCommercial",
        "    Flags=$0041",
        *(f"    {key}={_value(value)}" for key, value in commercial.items() if value),
        f"    Remarks, Count={len(remarks)}",
        *(f"      Str_{n}={_value(remark)}" for n, remark in enumerate(remarks, 1)),
        "    End of Remarks",
        "  End of PVObject pvCommercial",
        "",
        *(f"  {key}={_value(value)}" for key, value in electrical.items() if value is not None),
        "End of PVObject pvModule",
    ]
    return "".join(f"{line}\r\n" for line in lines).encode("ascii")


def _value(value: object) -> str:
    if isinstance(value, float):  # a reader may know no exponent, and tells a float by its point
        return np.format_float_positional(value, DIGITS, fractional=False, trim="0")
    # The format has no escapes and no stated encoding: a line break would start a key, `=` would
    # end the value, and a comma would make it a list.
    letters = unicodedata.normalize("NFKD", str(value))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    words = re.sub(r"[^ -~]", "_", re.sub(r"[\s=,]+", " ", plain))
    return words.strip()[:LONGEST_TEXT].strip() or "_"
