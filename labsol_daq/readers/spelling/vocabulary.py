"""What a heading means, in English, Portuguese, Spanish and German.

Headings are matched whole, so that `Model voltage` or `Ambient temperature` is never taken for
the module's.
"""

import re
from typing import Literal

Direction = Literal["forward", "reverse"]
SAMPLES = ("voltage", "current")
COEFFICIENTS = {"i_sc": "alpha", "v_oc": "beta", "p_mp": "gamma"}
# The dimension of each quantity that is a number.
DIMENSIONS = {
    **dict.fromkeys(("voltage", "v_oc", "v_mp"), "voltage"),
    **dict.fromkeys(("current", "i_sc", "i_mp"), "current"),
    **dict.fromkeys(("irradiance", "irradiance_setpoint"), "irradiance"),
    **dict.fromkeys(("temperature", "temperature_setpoint"), "temperature"),
    **dict.fromkeys(("nonuniformity", "door_drop", "door_step", "door_step_u"), "temperature"),
    "p_mp": "power",
    "ff": "fraction",
    **dict.fromkeys(("hysteresis", "sweep_doubt", "lamp_change"), "fraction"),
    **dict.fromkeys(("elapsed", "sweep_time"), "time"),
    **dict.fromkeys(("cells_in_series", "sections"), "count"),
    "area": "area",
    **{"rated_i_sc": "current", "rated_v_oc": "voltage", "rated_p_mp": "power"},
}
# What a file may say of the module, rather than of a measurement.
RATINGS = ("technology", *COEFFICIENTS.values(), *(f"rated_{name}" for name in COEFFICIENTS))
MEASURED = [name for name in DIMENSIONS if name not in (*RATINGS, "area")]
# In kelvin or degrees, with no offset.
DIFFERENCES = ("nonuniformity", "door_drop", "door_step", "door_step_u")

_LINK = "(?:at|of|the|de|do|da|del|en|em|no|na|a|im|am|bei|des)*"
_VOLTAGE = "(?:v|u|volts?|voltage|tensao|tension|voltaje|voltagem|spannung)"
_CURRENT = (
    "(?:[ij]|curr|current(?:density)?|amps?|amperes?|(?:densidade?de)?corr(?:ente|iente)|"
    "intensidade?|strom(?:starke|dichte)?)"
)
_POWER = "(?:p|power(?:density)?|(?:densidade?de)?potencia|leistung(?:sdichte)?)"
_SHORT = "(?:sc|cc|k|ks|short|shortcircuit|curtocircuito|cortocircuito|kurzschluss)"
_OPEN = "(?:oc|ca|open|opencircuit|circuitoaberto|circuitoabierto|leerlauf)"
_PEAK = (
    "(?:m|mp|mpp|pm|pmp|pmax|maxp|peak|pico|(?:ponto|punto)?(?:de)?"
    "(?:(?:max|maximum|maxima|peak)(?:power|potencia)(?:point)?|potenciamaxima))"
)
_MAX = "(?:max|maximum|maxima|maximale?|spitzen)"
_TEMPERATURE = "(?:t|temp|temperature|temperatura|temperatur)"
_IRRADIANCE = (
    "(?:g|irr|irrad|irradiance|irradiancia|irradiation|irradiacao|irradiacion|radiation|"
    "radiacao|radiacion|insolation|einstrahlung|bestrahlung|bestrahlungsstarke|strahlung|poa|"
    "gpoa|gti|poaglobal|(?:light)?intensity|suns?)"
)
_TARGET = "(?:setpoint|set|sp|target|nominal|nom|soll|alvo|objetivo|consigna|level|nivel)"
_DEVICE = (
    "module|modulo|modul|mod|panel|painel|cell|celula|celda|zell|zellen|zelle|dut|device|pv|"
    "sample|back|backsheet|bom"
)
_MEASURED = (
    "measured|meas|medid[ao]|gemessene?r?|mess|actual|raw|opc|mean|avg|average|media|mittlere"
)
_NUMBER = "(?:id|no|nr|n|num|number|numero|nummer|index)"
_MODULE = "(?:(?:pv)?(?:module|modulo|modul|panel|painel|dut|sample))"
_SERIAL = (
    "(?:serial(?:no|nr|num|number)?|serno|sn|(?:numero|num|nro|no|n)(?:de)?serie|serienn(?:umme)?r)"
)

_PROBE = "(?:thermocouple|termopar|thermoelement|rtd)"
_OF_SWEEP = "|load|out|dc|(?:iv)?(?:curve|trace|data)|values|points|samples|array|list"
_RATED = "(?:rated|nominal|nom|nameplate|datasheet|nenn|stc)"
_COEFFICIENT = (
    f"(?:{_TEMPERATURE}?(?:de)?[ck]oeff?(?:i[cz]iente?)?{_LINK}(?:{_TEMPERATURE}|termico)?|"
    "t[ck]|tempco|mu)"
)


def _both_ways(first: str, second: str) -> str:
    return f"{first}{_LINK}{second}|(?=...){second}{first}"  # but `mV` is no `Vm`


def _qualified(name: str, extra: str = "") -> str:
    words = f"(?:{_DEVICE}|{_MEASURED}{extra}|de|do|da|del|of)*"
    return f"{words}(?:{name}){words}"


def _coefficient_of(name: str, letter: str) -> str:
    words = f"(?:{_COEFFICIENT}|{letter}){{1,2}}"
    alone = f"{_COEFFICIENT}?{letter}{_COEFFICIENT}?"
    return f"{words}(?:{_LINK}|for|von|fur)(?:{name}){letter}?|(?:{name}){words}|{alone}"


_ISC, _VOC = _both_ways(_CURRENT, _SHORT), _both_ways(_VOLTAGE, _OPEN)
_PMP = f"{_both_ways(_POWER, _PEAK)}|{_both_ways(_POWER, _MAX)}|mpp"
_FITTED = "fit(?:ted)?"
# Quantity, rank, pattern. The first match holds; of two columns for one quantity, the higher rank.
_NAMES = [
    ("serial", 3, f"{_MODULE}?{_SERIAL}|{_SERIAL}{_LINK}{_MODULE}"),
    ("module", 2, f"(?:pv)?(?:module|modulo|modul|panel|painel|device|dut)(?:name|{_NUMBER})"),
    ("module", 2, "(?:id|nome|nombre)(?:do|del|de)?modulo"),
    ("module", 1, "(?:pv)?(?:module|modulo|modul|panel|painel|device|dut)"),
    ("module", 0, "id|sample(?:id|name)?|amostra|muestra|prufling"),
    ("curve", 1, f"(?:iv)?(?:curve|curva|kurve|kennlinie|sweep|trace|flash|blitz){_NUMBER}?"),
    ("curve", 0, f"(?:measurement|medicao|medicion|messung|run){_NUMBER}?"),
    ("curve", 0, f"(?:sample|test){_NUMBER}"),
    ("date", 1, "(?:test|measurement|mess)?(?:date|data|fecha|datum)(?:and|e|y|und)?"
                "(?:time|hora|zeit|uhrzeit)?|timestamp|zeitstempel|zeitpunkt|measured(?:at|on)"),
    ("time", 1, "(?:test|measurement|flash|local)?(?:time|hora|horario|zeit|uhrzeit|tempo|tiempo)"),
    ("elapsed", 1, "elapsed(?:time)?"),
    ("status", 1, "status|estado"),
    ("reason", 1, "reason|motivo|grund"),
    ("source", 1, "source"),
    ("simulated", 1, "simulated"),
    ("cells_in_series", 1, "ns|cellsinseries|seriescells|celulas(?:em|en)serie|"
                           "zellenin(?:reihe|serie)"),
    ("nonuniformity", 1, "nonuniformity"),
    ("door_drop", 1, "doordrop"),
    ("sweep_time", 1, "(?:sweep|scan)(?:time|duration)|(?:tempo|duracao)d[ae]varredura|"
                      "(?:tiempo|duracion)del?barrido|sweep(?:zeit|dauer)"),
    *((name, 1, name.replace("_", "")) for name in ("sections", "hysteresis", "sweep_doubt",
                                                    "lamp_change", "door_step", "door_step_u")),
    ("temperature_setpoint", 1, _both_ways(_TEMPERATURE, _TARGET)),
    ("irradiance_setpoint", 1, _both_ways(f"(?:{_IRRADIANCE}|e)", _TARGET)),
    ("temperature", 1, f"{_TEMPERATURE}|tm|tc|tj"),
    ("temperature", 2, _qualified(_TEMPERATURE, "|test")),
    ("temperature", 0, f"{_TEMPERATURE}?{_PROBE}{_TEMPERATURE}?"),
    ("irradiance", 1, f"{_IRRADIANCE}|e|ee"),
    ("irradiance", 2, _qualified(_IRRADIANCE, "|test|solar|poa|effective|eff|efec?tiva|"
                                              "front(?:al)?")),
    ("irradiance", 2, "e(?:eff|meas|mess)"),
    ("voltage", 1, _qualified(f"{_VOLTAGE}|voltages", _OF_SWEEP)),
    ("current", 1, _qualified(f"{_CURRENT}|currents", _OF_SWEEP)),
    ("i_sc", 1, _qualified(_ISC)),
    ("v_oc", 1, _qualified(_VOC) + "|ul"),
    ("i_mp", 1, _qualified(_both_ways(_CURRENT, _PEAK))),
    ("v_mp", 1, _qualified(_both_ways(_VOLTAGE, _PEAK))),
    ("p_mp", 1, _qualified(_PMP, "|density")),
    ("i_sc", 0, f"(?:{_ISC}){_FITTED}"),
    ("v_oc", 0, f"(?:{_VOC}){_FITTED}"),
    ("p_mp", 0, f"(?:{_PMP}){_FITTED}"),
    ("i_mp", 0, _CURRENT + _MAX),
    ("v_mp", 0, _VOLTAGE + _MAX),
    ("p_mp", 0, f"(?:output|electrical)?{_POWER}(?:out|output)?|pd"),
    ("ff", 1, _qualified("ff|fillfactor|fullfaktor|fuellfaktor|fac?torde(?:forma|preenchimento|"
                         "llenado|relleno)")),
    ("area", 1, _qualified("area|flache|flaeche|superficie", "|total|pixel")),
    ("area", 2, _qualified("area|flache", "|a[ck]tiv[ea]|ativa|aperture|mask|illuminated|pixel")),
    ("direction", 1, "(?:scan|sweep|mess)?(?:direction|dir|richtung)|"
                     "(?:sentido|direcao|direccion)(?:d[ae]l?(?:varredura|barrido))?"),
    ("technology", 2, _qualified("technology|tech|tecnologia|technologie", "|n")),
    ("technology", 0, f"(?:{_DEVICE})(?:type?|material)|tipode(?:{_DEVICE})s?|material|absorber"),
    ("alpha", 1, _coefficient_of(f"{_ISC}|{_CURRENT}", "(?:alpha|alfa|α)")),
    ("beta", 1, _coefficient_of(f"{_VOC}|{_VOLTAGE}", "(?:beta|β)")),
    ("gamma", 1, _coefficient_of(f"{_PMP}|{_POWER}", "(?:gamm?a|γ)")),
    ("rated_i_sc", 1, _both_ways(f"(?:{_ISC})", _RATED)),
    ("rated_v_oc", 1, _both_ways(f"(?:{_VOC})", _RATED)),
    ("rated_p_mp", 1, _both_ways(f"(?:{_PMP}|{_POWER})", _RATED)),
]  # fmt: skip
_PATTERNS = [(quantity, rank, re.compile(pattern)) for quantity, rank, pattern in _NAMES]
# Words that make a column something other than what was measured on the module.
FOREIGN = re.compile(
    "ref|lamp|monitor|model|fit|stc|corr(?!ente|iente)|korr|norm|transl|calc|predic|dark|range|"
    "limit|set|offset|amb|umgebung|room|air|diffus|direct|dni|dhi|ghi|rear|error|std|dev|uncert"
)
# Temperatures that a logger keeps of itself or of the weather, and statistics beside the mean.
NO_SENSOR = re.compile(
    "^ptemp|intern|logger|cjc|coldjunction|board|cpu|batt|enclosure|dew|wetbulb|chill|sky|soil|"
    "outdoor|outside|aussen|chamber|camara|kammer|oven|heater|.(?:min|max)$|"
    r"pyr[ah]|^cr\d{3}|inverter|heatsink"
)
ON_THE_MODULE = re.compile(
    "modul|^t?mod|tempmod|pa[i]?nel|back|^t?bom|^t?dut|cell|celula|zell|^t?pv"
)
# What starts a row that is no measurement.
SUMMARY = re.compile(
    "mean|average|avg|median|media|promedio|mittel(wert)?|durchschnitt|std(dev)?|stdev|sd|"
    "standarddeviation|desvio(padrao)?|desviacion.*|standardabweichung|(min|max)(imum|imo)?|"
    "(sub)?totale?s?|sum|soma|suma|summe|gesamt|slope|steigung|coef.*|koef.*|datasheet"
)
DENSITY = re.compile("^j|densi[td]|dichte")
_FORWARD = "forward|fwd|fw|(?<! )for|for(?! \\w)|dire[ct]+[ao]|ida|vorw(?:ä|ae)rts"
_REVERSE = "reverse|rev|rv|backward|bwd|bw|(?:re|in)vers[ao]|volta|vuelta|r(?:ü|ue)ckw(?:ä|ae)rts"
# A word of its own, or one joined to a symbol as in `Ifwd` and `lightV`.
SWEEP_WORD = re.compile(
    rf"(?:(?<![^\W\d_])|(?<=^[vuij]))"
    rf"(?:(?P<forward>{_FORWARD})|(?P<reverse>{_REVERSE})|light|illum(?:inated)?|hell|luz)"
    r"(?:[ _]?(?:scan|sweep))?(?=[vuij]?(?![^\W\d_]))",
    re.IGNORECASE,
)


def look_up(name: str) -> tuple[str | None, int]:
    """The quantity that a squashed name stands for, and its rank."""
    for quantity, rank, pattern in _PATTERNS:
        if pattern.fullmatch(name):
            return quantity, rank
    return None, 0


def direction_in(text: str) -> Direction | None:
    said = {word.lastgroup for word in SWEEP_WORD.finditer(text)} - {None}
    return None if len(said) != 1 else "forward" if "forward" in said else "reverse"
