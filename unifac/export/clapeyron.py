"""A database file of unlike parameters for Clapeyron.jl's `ogUNIFAC`."""

from unifac.export.common import label, ordered_pairs, warn_of_gaps, warn_of_zeros
from unifac.tables import Table

# Clapeyron finds a subgroup by its name, and passes over a name that it does not know.
_SPELLING = {
    20: "HCO",
    73: "HCON(..",
    94: "CONH2",
    95: "CONHCH3",
    96: "CONHCH2",
    97: "CON(CH3)2",
    98: "CONCH3CH2",
    99: "CON(CH2)2",
}


def write_clapeyron(table: Table) -> str:
    """A row for each direction; a species is a main group's subgroups joined by `~|~`."""
    warn_of_zeros(table)
    warn_of_gaps(table, "Clapeyron.jl will use its own value, or else zero without saying so")
    names: dict[int, list[str]] = {}
    for group in table.scheme.subgroups.values():
        names.setdefault(group.main_group, []).append(_SPELLING.get(group.id, group.name))
    species = {main: "~|~".join(subgroups) for main, subgroups in names.items()}
    lines = [
        "Clapeyron Database File",
        f"unifac-mcm table {label(table.name)} [csvtype = unlike,grouptype = originalUNIFAC]",
        "species1,species2,A,source",
        *(
            f"{species[m]},{species[n]},{a!r},unifac-mcm {label(source)}"
            for m, n, a, source in ordered_pairs(table)
        ),
    ]
    return "\n".join(lines) + "\n"
