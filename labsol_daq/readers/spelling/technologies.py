"""What cell technologies are called, in English, Portuguese, Spanish and German."""

import re

from labsol_daq.readers.spelling.units import squash
from labsol_daq.readers.spelling.vocabulary import FOREIGN
from labsol_daq.settings.module import Technology

# Names that mean nothing else, and short words that need a label before them. The first match
# holds, since a heterojunction is also crystalline, and amorphous silicon also silicon.
_NAMES: list[tuple[Technology, str, str]] = [
    ("other", "gaas|galliumarsenid|dyesensiti", "organi[cks].*|opv|dssc|czts"),
    ("other", "pero[vw]sk[iy]t.*(?:tandem|sili)|(?:tandem|sili).*pero[vw]sk[iy]t", "(?!)"),
    ("perovskite", "pero[vw]sk[iy]t", "(?!)"),
    ("CdTe", "cdte|cdsete|[ck]admiumtellur|tell?ur(?:eto|uro|o)decadmio", "cdts"),
    ("CIGS", "cigs|cuinga|copperindium|cobre(?:e|y)?indio|kupferindium", "cis|cise"),
    ("HJT", "heterojun|heterounion|heteroubergang", "hjt|hit|shj|hdt"),
    ("TOPCon", "topcon", "(?!)"),
    ("IBC", "interdigitatedback", "ibc"),
    ("PERC", "(?:mono|pol[iy]|multi)perc", "perc"),
    ("a-Si", "amorph|amorf|mi[ck]romor", "asih?|[um]csi"),
    (
        "c-Si",
        "(?:mono|pol[iy]|multi)(?:crystall|[ck]ristal)|crystallinesi|siliciocristal",
        "(?:[cmpx]|mono|poly|multi)?si|mono|pol[iy]|multi|per[lt]|bsf|sili[cz]i?(?:on?|um)|"
        "[ck]r[iy]stal\\w*|[np]type",
    ),
    ("other", "thinfilm|filmefino|peliculadelgada|capafina|dunnschicht", "other|tandem"),
]  # fmt: skip


def technology_of(text: str) -> Technology | None:
    whole = squash(text)
    words = [squash(word) for word in re.findall(r"\w+", text)]
    words += [squash(word) for word in re.findall(r"\b\w[- ]\w+", text)]  # `a-Si`, `n type`
    for technology, names, short in _NAMES:
        if re.search(names, whole) or any(re.fullmatch(short, word) for word in words):
            return technology
    return None


def is_in_title(text: str) -> bool:
    """Whether a line with no label, such as `CdTe module 3`, names the module's technology."""
    whole = squash(text[:200])
    named = any(re.search(names, whole) for _, names, _ in _NAMES[:-1])
    short = re.search(r"\b(?:[ac]-Si|HJT)\b", text)
    return bool(named or short) and not FOREIGN.search(whole.replace("model", ""))
