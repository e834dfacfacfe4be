"""A user database of interaction parameters for DWSIM's UNIFAC package."""

from xml.etree import ElementTree

from unifac.export.common import label, ordered_pairs, warn_of_gaps, warn_of_zeros
from unifac.schemes import ORIGINAL
from unifac.tables import Table

# DWSIM numbers the first 50 main groups as DDBST does. Its 55 is the aromatic nitrile, and its
# sulfones are 52. It has no isocyanate, imidazolium or BTI.
_DWSIM_NUMBER = {number: number for number in ORIGINAL.completed} | {55: 52}

# DWSIM takes the document's second node for the root: it needs this, and no comment before it.
_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>'


def write_dwsim(table: Table) -> str:
    """An `Interaction` for each pair, with aij = a(Comp1, Comp2) and aji = a(Comp2, Comp1) in K."""
    warn_of_zeros(table)
    warn_of_gaps(table, "DWSIM will use its own value where it has one", _DWSIM_NUMBER)
    values, names = table.to_thermo(), table.scheme.main_groups
    origin = f"unifac-mcm table {label(table.name)}"
    root = ElementTree.Element("Interactions")
    for m, n, a, source in ordered_pairs(table):
        if m > n or m not in values[n] or m not in _DWSIM_NUMBER or n not in _DWSIM_NUMBER:
            continue
        fields = {
            "Comp1": _DWSIM_NUMBER[m],
            "Comp2": _DWSIM_NUMBER[n],
            "Model": "UNIFAC",
            "DataType": label(source),
            "Description": f"{names[m]} / {names[n]}, {origin}",
            "RegressionFile": "",
        }
        interaction = ElementTree.SubElement(root, "Interaction")
        for tag, text in fields.items():
            ElementTree.SubElement(interaction, tag).text = str(text)
        parameters = ElementTree.SubElement(interaction, "Parameters")
        for name, value in ("aij", a), ("aji", values[n][m]):
            ElementTree.SubElement(parameters, "Parameter", name=name).text = repr(value)
    ElementTree.indent(root)
    return f"{_DECLARATION}\n{ElementTree.tostring(root, encoding='unicode')}\n"
