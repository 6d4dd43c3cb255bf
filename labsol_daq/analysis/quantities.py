"""How the key points and their coefficients are named for people."""

from dataclasses import dataclass


@dataclass(frozen=True)
class QuantityName:
    label: str
    unit: str


QUANTITIES = {
    "i_sc": QuantityName("Isc", "A"),
    "v_oc": QuantityName("Voc", "V"),
    "p_mp": QuantityName("Pmp", "W"),
    "i_mp": QuantityName("Imp", "A"),
    "v_mp": QuantityName("Vmp", "V"),
    "ff": QuantityName("FF", ""),
}
# The three coefficients of a datasheet: their symbols, and their keys in the module file.
SYMBOLS = {"i_sc": "α", "v_oc": "β", "p_mp": "γ"}
DATASHEET_KEYS = {"i_sc": "alpha", "v_oc": "beta", "p_mp": "gamma"}
