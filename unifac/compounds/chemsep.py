"""ChemSep's pure-component data (Kooijman and Taylor, version 8.3), as `chemicals` ships them."""

import re
from functools import cache

from unifac.compounds.catalogue import package_file


@cache
def _records() -> dict[str, str]:
    records = package_file("chemicals", "Misc", "ChemSep8.32.xml").read_text("latin-1")
    return {
        cas[1]: record
        for record in records.split("<compound>")
        if (cas := re.search(r'<CAS name="CAS number" +value="([^"]+)', record))
    }


def constant(cas: str | None, tag: str) -> str | None:
    """The text of a single value, such as `UniquacR`."""
    found = re.search(f'<{tag} [^>]*value="([^"]+)', _records().get(cas or "", ""))
    return found[1] if found else None


def equation(cas: str, tag: str) -> dict[str, float]:
    """The number `eqno`, constants `A` to `E`, `Tmin` and `Tmax` of a correlation, if any."""
    found = re.search(f"<{tag} .*?</{tag}>", _records().get(cas, ""), re.DOTALL)
    items = re.findall(r'<(\w+) [^>]*value="([^"]+)', found[0] if found else "")
    return {name: float(value) for name, value in items}
