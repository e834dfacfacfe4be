"""A user database of interaction parameters for DWSIM's UNIFAC packages."""

from xml.etree import ElementTree

from unifac.export.common import label, ordered_pairs, warn_of_gaps, warn_of_zeros
from unifac.schemes import DORTMUND, ORIGINAL
from unifac.tables import Table

# DWSIM's number of each main group that it has. In original UNIFAC its 55 is the aromatic nitrile,
# and its sulfones are 52.
_NUMBERS = {
    ORIGINAL: {number: number for number in range(1, 51)} | {55: 52},
    DORTMUND: {number: number for number in (*range(1, 49), 52, 53, 55, 56)},
}
_MODEL = {ORIGINAL: "UNIFAC", DORTMUND: "Modified UNIFAC (Dortmund)"}

# DWSIM takes the document's second node for the root: it needs this, and no comment before it.
_DECLARATION = '<?xml version="1.0" encoding="utf-8"?>'


def write_dwsim(table: Table) -> str:
    """An `Interaction` for each pair, with aij = a(Comp1, Comp2) in K; aji, bij and so on alike."""
    scheme, number = table.scheme, _NUMBERS[table.scheme]
    warn_of_zeros(table)
    warn_of_gaps(table, "DWSIM will use its own value where it has one", number)
    pairs = {(m, n): (values, source) for m, n, values, source in ordered_pairs(table)}
    origin = f"unifac-mcm table {label(table.name)}"
    root = ElementTree.Element("Interactions")
    for (m, n), (values, source) in pairs.items():
        if m > n or (n, m) not in pairs or m not in number or n not in number:
            continue
        fields = {
            "Comp1": number[m],
            "Comp2": number[n],
            "Model": _MODEL[scheme],
            "DataType": label(source),
            "Description": f"{scheme.main_groups[m]} / {scheme.main_groups[n]}, {origin}",
            "RegressionFile": "",
        }
        interaction = ElementTree.SubElement(root, "Interaction")
        for tag, text in fields.items():
            ElementTree.SubElement(interaction, tag).text = str(text)
        parameters = ElementTree.SubElement(interaction, "Parameters")
        for letter, *both in zip(scheme.coefficients, values, pairs[n, m][0], strict=True):
            for way, value in zip(("ij", "ji"), both, strict=True):
                ElementTree.SubElement(parameters, "Parameter", name=letter + way).text = value
    ElementTree.indent(root)
    return f"{_DECLARATION}\n{ElementTree.tostring(root, encoding='unicode')}\n"
