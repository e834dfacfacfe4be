"""Binary parameters as Aspen Plus, ChemSep, DWSIM and `thermo` read them."""

import json
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, count, permutations
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from unifac.compounds import Compound, chemsep
from unifac.errors import CompoundError, InputError
from unifac.export.regression.form import Form
from unifac.models.local_composition import TITLES, LocalComposition

_R_CAL = 1.98721
"""The gas constant in cal/(mol K), as DWSIM rounds it."""
_ASPEN_NAMES = {"nrtl": "NRTL", "uniquac": "UNIQ", "wilson": "WILSON"}
_ASPEN_CONVENTIONS = {
    "nrtl": "BPVAL i j a b c d e f Tlower Tupper, with tau_ij = a + b / T and alpha = c",
    "uniquac": "BPVAL i j a b c d Tlower Tupper, with tau_ij = exp(a + b / T)",
    "wilson": "BPVAL i j a b, with Lambda_ij = exp(a + b / T)",
}
_CHEMSEP_CONVENTIONS = {
    "nrtl": "tau_12 = A12 / (R T), G_12 = exp(-alpha12 tau_12)",
    "uniquac": "tau_12 = exp(-A12 / (R T))",
    "wilson": "Lambda_12 = (V2 / V1) exp(-A12 / (R T))",
}
_DWSIM_CONVENTIONS = {
    "nrtl": "tau_12 = (A12 + B12 T) / (R T)",
    "uniquac": "tau_12 = exp((-A12 + B12 T) / (R T))",
}
_THERMO_CONVENTIONS = {
    "nrtl": "tau_ij = tau_as + tau_bs / T, alpha = alpha_cs",
    "uniquac": "tau_ij = exp(tau_as + tau_bs / T)",
    "wilson": "Lambda_ij = exp(lambda_as + lambda_bs / T)",
}


class Sheet(NamedTuple):
    """All that a file is written from. `remarks` are sentences on the source and the range."""

    compounds: Sequence[Compound]
    form: Form
    liquid: LocalComposition
    T_range: tuple[float, float]
    remarks: list[str]

    def constants(self) -> list[str]:
        """The pure-component values that the simulator must share with the fit."""
        names, form = [one.name for one in self.compounds], self.form
        if form.r is not None and form.q is not None:
            sizes = zip(names, form.r, form.q, strict=True)
            return [f"{name} needs r = {r:g} and q = {q:g}." for name, r, q in sizes]
        volumes = () if form.volumes is None else zip(names, form.volumes, strict=True)
        return [f"{name} needs V = {1e6 * volume:.6g} cm3/mol." for name, volume in volumes]


def _comment(sentences: Iterable[str], mark: str) -> list[str]:
    """Lines of ASCII, with nothing that could end the comment, continue it or open a section."""
    plain = (re.sub(r"[^A-Za-z0-9 _.,:=+*/()'-]", "?", s.replace(";", ",")) for s in sentences)
    wrap = textwrap.TextWrapper(78, mark, mark + "  ", break_on_hyphens=False).wrap
    return [line for sentence in plain for line in wrap(sentence)]


def _aspen_ids(compounds: Sequence[Compound]) -> list[str]:
    """Distinct identifiers of at most eight characters, each starting with a letter.

    A name that is too long, or like another, is cut and numbered, so that ethylene glycol cannot be
    taken for ETHYLENE.
    """
    stems = [re.sub(r"[^A-Z0-9]", "", one.name.upper()).lstrip("0123456789") for one in compounds]
    ids: list[str] = []
    for stem in stems:
        numbered = (f"{stem[:5] or 'COMP'}-{number:02d}" for number in count(1))
        whole = 0 < len(stem) <= 8 and stems.count(stem) == 1
        ids.append(stem if whole else next(one for one in numbered if one not in ids))
    return ids


def write_aspen(sheet: Sheet) -> str:
    """PROP-DATA paragraphs of an input file, with a BPVAL line for each direction."""
    liquid, ids, name = sheet.liquid, _aspen_ids(sheet.compounds), _ASPEN_NAMES[sheet.form.model]
    lines = _comment(
        [
            *sheet.remarks,
            f"Convention: {_ASPEN_CONVENTIONS[liquid.model]}. b and T are in K.",
            "Give your components these IDs, or change the IDs below.",
            *(
                f"{label}: {one.name}" + (f", CAS {one.cas}" if one.cas else "")
                for label, one in zip(ids, sheet.compounds, strict=True)
            ),
        ],
        "; ",
    )
    if liquid.r is not None and liquid.q is not None:
        lines += ["", "PROP-DATA SIZES", "    IN-UNITS SI", "    PROP-LIST GMUQR / GMUQQ / GMUQQ1"]
        sizes = zip(ids, liquid.r, liquid.q, strict=True)
        lines += [f"    PVAL {label} {r:g} / {q:g} / {q:g}" for label, r, q in sizes]
    lines += ["", f"PROP-DATA {name}-1", "    IN-UNITS SI", f"    PROP-LIST {name}"]
    for i, j in permutations(range(len(ids)), 2):
        line = f"    BPVAL {ids[i]} {ids[j]} {liquid.a[i, j]:.8f} {liquid.b[i, j]:.6f}"
        if liquid.model != "wilson":
            middle = "0 0" if liquid.alpha is None else f"{liquid.alpha[i, j]:.8f} 0 0 0"
            line += " &\n        {} {:.2f} {:.2f}".format(middle, *sheet.T_range)
        lines.append(line)
    return "\n".join(lines) + "\n"


def write_chemsep(sheet: Sheet) -> str:
    """An .ipd library: a row for each pair of CAS numbers, in cal/mol."""
    liquid, compounds = sheet.liquid, sheet.compounds
    if sheet.form.fixed_a is None:
        raise InputError(
            'ChemSep has no field for a, so the fit must do without: regress(..., format="chemsep")'
        )
    if unknown := [one.name for one in compounds if not one.cas]:
        raise CompoundError(f"ChemSep finds a pair by CAS numbers, and {unknown[0]} has none")
    energies = _R_CAL * liquid.b * (1 if liquid.model == "nrtl" else -1)
    convention = f"Convention: {_CHEMSEP_CONVENTIONS[liquid.model]}. A is in cal/mol and T in K."
    lines = [
        *_comment([*sheet.remarks, convention, *sheet.constants()], " "),
        *("", "[IPD]", f"Comment={TITLES[liquid.model]} parameters from unifac-mcm"),
        *("Units=cal/mol", "#"),
        f"# CAS1  CAS2  A12  A21  {'alpha12  ' * sheet.form.has_alpha}Name/Name",
    ]
    for i, j in combinations(range(len(compounds)), 2):
        pair = compounds[i], compounds[j]
        values = [f"{energies[i, j]:.6f}", f"{energies[j, i]:.6f}"]
        values += [] if liquid.alpha is None else [f"{liquid.alpha[i, j]:.8f}"]
        label = "/".join(re.sub(r"[^A-Za-z0-9,-]+", "_", one.name)[:24] for one in pair)
        lines.append("  ".join([*(str(one.cas) for one in pair), *values, label]))
    return "\n".join(lines) + "\n"


def write_dwsim(sheet: Sheet) -> str:
    """A user database of interactions, under the names that DWSIM's ChemSep compounds have."""
    liquid, root = sheet.liquid, ElementTree.Element("Interactions")
    names = [chemsep.constant(one.cas, "CompoundID") or one.name for one in sheet.compounds]
    A, B = _R_CAL * liquid.b * (1 if liquid.model == "nrtl" else -1), _R_CAL * liquid.a
    description = [
        *sheet.remarks,
        f"Convention: {_DWSIM_CONVENTIONS[liquid.model]}, with A in cal/mol and T in K.",
        *sheet.constants(),
        "If DWSIM has its own values for this pair, they win until you select or type these.",
    ]
    for i, j in combinations(range(len(names)), 2):
        fields = {"Comp1": names[i], "Comp2": names[j], "Model": TITLES[liquid.model]}
        fields |= {"DataType": "predicted", "Description": " ".join(description)}
        interaction = ElementTree.SubElement(root, "Interaction")
        for tag, text in (fields | {"RegressionFile": ""}).items():
            # XML has no way to hold control characters.
            ElementTree.SubElement(interaction, tag).text = "".join(filter(str.isprintable, text))
        values = {"A12": A[i, j], "A21": A[j, i], "B12": B[i, j], "B21": B[j, i]}
        values |= {} if liquid.alpha is None else {"alpha12": liquid.alpha[i, j]}
        parameters = ElementTree.SubElement(interaction, "Parameters")
        for name, value in values.items():
            ElementTree.SubElement(parameters, "Parameter", name=name).text = repr(float(value))
    ElementTree.indent(root)
    # DWSIM takes the document's second node for the root, so no comment may come before it.
    body = ElementTree.tostring(root, "us-ascii").decode()
    return f'<?xml version="1.0" encoding="utf-8"?>\n{body}\n'


def thermo_arguments(liquid: LocalComposition) -> dict[str, Any]:
    """The keyword arguments of the class of this model in `thermo`, as lists."""
    prefix = "lambda" if liquid.model == "wilson" else "tau"
    arrays = {f"{prefix}_as": liquid.a, f"{prefix}_bs": liquid.b}
    arrays |= {"alpha_cs": liquid.alpha, "rs": liquid.r, "qs": liquid.q}  # type: ignore[dict-item]
    return {name: np.asarray(value).tolist() for name, value in arrays.items() if value is not None}


def write_thermo(sheet: Sheet) -> str:
    """JSON, whose `kwargs` go to the class that `model` names."""
    model = sheet.form.model
    document = {
        "comment": [*sheet.remarks, f"Convention: {_THERMO_CONVENTIONS[model]}, with T in K."],
        "model": TITLES[model],
        "components": [one.name for one in sheet.compounds],
        "CASs": [one.cas for one in sheet.compounds],
        "kwargs": thermo_arguments(sheet.liquid),
    }
    return json.dumps(document, indent=2) + "\n"


WRITERS: dict[str, Callable[[Sheet], str]] = {
    "aspen": write_aspen,
    "chemsep": write_chemsep,
    "dwsim": write_dwsim,
    "thermo": write_thermo,
}
