"""How the key points and their coefficients are named for people."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Quantity:
    label: str
    unit: str


QUANTITIES = {
    "i_sc": Quantity("Isc", "A"),
    "v_oc": Quantity("Voc", "V"),
    "p_mp": Quantity("Pmp", "W"),
    "i_mp": Quantity("Imp", "A"),
    "v_mp": Quantity("Vmp", "V"),
    "ff": Quantity("FF", ""),
}
# The three coefficients of a datasheet: their symbols, and their keys in the module file.
SYMBOLS = {"i_sc": "α", "v_oc": "β", "p_mp": "γ"}
DATASHEET_KEYS = {"i_sc": "alpha", "v_oc": "beta", "p_mp": "gamma"}
