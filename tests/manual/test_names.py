import re
from collections import Counter

from labsol_daq.language.catalogue import PACKAGES


def test_each_public_class_name_has_one_meaning():
    sources = (file.read_text("utf-8") for package in PACKAGES for file in package.rglob("*.py"))
    names = Counter(
        name for text in sources for name in re.findall(r"^class ([A-Z]\w*)", text, re.M)
    )
    assert len(names) > 100
    assert [name for name, times in names.items() if times > 1] == []
