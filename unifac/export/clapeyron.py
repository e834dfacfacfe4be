"""A database file of unlike parameters for Clapeyron.jl's `ogUNIFAC` or `UNIFAC`."""

from unifac.export.common import label, ordered_pairs, warn_of_gaps, warn_of_zeros
from unifac.schemes import DORTMUND, ORIGINAL
from unifac.tables import Table

# Clapeyron finds a subgroup by its name, and passes over a name that it does not know.
_BOTH = {20: "HCO", 73: "HCON(.."}
_AMIDES = ("CONH2", "CONHCH3", "CONHCH2", "CON(CH3)2", "CONCH3CH2", "CON(CH2)2")
_SPELLING = {
    ORIGINAL: _BOTH | dict(enumerate(_AMIDES, 94)),
    DORTMUND: _BOTH | {14: "OH (P)", 81: "OH (S)", 82: "OH (T)"},
}
_GROUP_TYPE = {ORIGINAL: "originalUNIFAC", DORTMUND: "UNIFACDortmund"}


def write_clapeyron(table: Table) -> str:
    """A row for each direction; a species is a main group's subgroups joined by `~|~`."""
    warn_of_zeros(table)
    warn_of_gaps(table, "Clapeyron.jl will use its own value, or else zero without saying so")
    scheme = table.scheme
    names: dict[int, list[str]] = {}
    for group in scheme.subgroups.values():
        names.setdefault(group.main_group, []).append(_SPELLING[scheme].get(group.id, group.name))
    species = {main: "~|~".join(subgroups) for main, subgroups in names.items()}
    kind = f"[csvtype = unlike,grouptype = {_GROUP_TYPE[scheme]}]"
    lines = [
        "Clapeyron Database File",
        f"unifac-mcm table {label(table.name)} {kind}",
        f"species1,species2,{','.join(scheme.coefficients.upper())},source",
        *(
            f"{species[m]},{species[n]},{','.join(values)},unifac-mcm {label(source)}"
            for m, n, values, source in ordered_pairs(table)
        ),
    ]
    return "\n".join(lines) + "\n"
