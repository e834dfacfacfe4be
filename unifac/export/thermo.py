"""The layout of `thermo`'s own files of interactions."""

from unifac.export.common import ordered_pairs, warn_of_gaps, warn_of_zeros
from unifac.tables import Table


def write_thermo(table: Table) -> str:
    """m, n and a_mn in K (and b_mn and c_mn), separated by tabs, with no header."""
    warn_of_zeros(table)
    warn_of_gaps(table, "thermo will take them as zero without saying so")
    return "".join("\t".join([f"{m}", f"{n}", *v]) + "\n" for m, n, v, _ in ordered_pairs(table))
