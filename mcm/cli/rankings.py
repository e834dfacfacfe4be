"""The results of `mcm screen`, as text and as JSON."""

from collections.abc import Sequence
from math import isnan
from typing import Any, NamedTuple

from mcm.cli.components import compound_json, print_compounds
from mcm.cli.evidence import evidence_rows
from mcm.cli.output import print_table, rounded
from mcm.cli.solids import crystal_json, crystal_text
from unifac.compounds import Compound
from unifac.equilibrium.diagram import Azeotrope
from unifac.screening import Screening
from unifac.support.units import Units

_SURE = 0.9
_TITLES = {
    "solubility": "solubility / (g/100 g)",
    "solubility_cold": "cooled / (g/100 g)",
    "crop": "crop / (g/100 g)",
    "x": "mole fraction",
}


class Entrainers(NamedTuple):
    """The `new_azeotropes` of the best solvents at p in Pa."""

    p: float
    azeotropes: list[list[Azeotrope] | str]


def ranking_json(result: Screening, top: int | None, entrainers: Entrainers) -> dict[str, Any]:
    """Every figure. `azeotropes` is null where they were not sought, or cannot be known."""
    rows = [
        row | {"compound": compound_json(solvent), "evidence": evidence_rows(evidence)}
        for row, solvent, evidence in zip(
            result.rows[:top], result.solvents, result.evidence, strict=False
        )
    ]
    fields = {
        "solute": compound_json(result.solute),
        "against": result.against and compound_json(result.against),
        **{"T_K": result.T, "table": result.table, "by": result.by, "level": result.level},
    }
    if result.crystal:
        fields |= crystal_json(result.crystal) | {"cool_to_K": result.cool_to}
    if result.against:
        fields["p_Pa"] = entrainers.p
        for row, found in zip(rows, [*entrainers.azeotropes, *[""] * len(rows)], strict=False):
            row["azeotropes"] = None if isinstance(found, str) else list(map(_as_json, found))
    return fields | {"solvents": rows, "skipped": [one._asdict() for one in result.skipped]}


def _as_json(azeotrope: Azeotrope) -> dict[str, Any]:
    fields = ("x", "kind", "heterogeneous")
    return {"T_K": azeotrope.T} | {name: getattr(azeotrope, name) for name in fields}


def _figure(row: dict[str, Any], name: str) -> str:
    value, low, high = (rounded(row[name + end]) for end in ("", "_low", "_high"))
    return value if isnan(row[name + "_low"]) else f"{value} ({low} to {high})"


def _miscibility(row: dict[str, Any]) -> str:
    verdict, chance = "yes" if row["immiscible"] else "no", row["split_probability"]
    if row["miscibility_measured"]:
        return f"{verdict} (measured)"
    if isnan(chance):
        return verdict
    percent = ">99" if chance > 0.99 else "<1" if chance < 0.01 else f"{100 * chance:.0f}"
    return f"{'doubtful' if 1 - _SURE < chance < _SURE else verdict} ({percent}%)"


def _columns(result: Screening, top: int, units: Units) -> dict[str, Sequence[object]]:
    rows = result.rows[:top]
    figures = ["selectivity", "capacity"] if result.against else ["gamma", "capacity"]
    if result.crystal:
        figures = ["yield", "crop", "solubility"] if result.cool_to else ["solubility", "x"]
    columns: dict[str, Sequence[object]] = {
        key: [r[key] for r in rows] for key in ("rank", "solvent")
    }
    for name in dict.fromkeys([result.by, *figures]):
        columns[_TITLES.get(name, name)] = [_figure(row, name) for row in rows]
    if result.against:
        columns["immiscible"] = list(map(_miscibility, rows))
    if any(row.get("may_oil_out") for row in rows):
        columns["may oil out"] = ["yes" if row["may_oil_out"] else "no" for row in rows]
    boils = [round(units.temperature(row["T_boil_K"]), 0) for row in rows]
    return columns | {
        f"boils / {units.T_symbol}": boils,
        "state": [row["state"] for row in rows],
        "predicted pairs": [" ".join(map(str, row["predicted_pairs"])) or "none" for row in rows],
    }


def print_ranking(result: Screening, top: int, entrainers: Entrainers, units: Units) -> None:
    """The best solvents, what their figures mean, and those that were left out."""
    solutes = [one for one in (result.solute, result.against) if one]
    print_compounds([*solutes, *result.solvents[:top]])
    columns = _columns(result, top, units)
    print_table(list(columns), zip(*columns.values(), strict=True), f"\n{result.question(units)}")
    print()
    if result.level is None:
        print(f"No intervals: table {result.table} carries no posterior.")
    else:
        print(f"In brackets: {100 * result.level:g}% intervals of a measurement.")
    if result.crystal:
        print(crystal_text(result.solute.name, result.crystal, units))
    if result.cool_to:
        print("The crop crystallises from 100 g of solvent, and is the yield times the solubility.")
    if result.against:
        chance = ", with the table's probability unless it was measured" * bool(result.level)
        print(f"Immiscible: the solvent and {result.against.name} can form two liquids{chance}.")
    if pairs := sorted({pair for row in result.rows[:top] for pair in row["predicted_pairs"]}):
        labels = (result.solute.scheme.pair_label(*pair) for pair in pairs)
        print(f"Predicted pairs: {', '.join(labels)}.")
    if top < len(result.rows):
        print(f"Shown: {top} of {len(result.rows)} solvents; --top or --out gives more.")
    if evidence := [one for each in result.evidence[:top] for one in each]:
        print("\nWhat the figures rest on", *evidence, sep="\n  ")
    if result.against:
        print(f"\nNew azeotropes at {units.p_text(entrainers.p)}, in {units.basis} fractions")
    for solvent, found in zip(result.solvents, entrainers.azeotropes, strict=False):
        if isinstance(found, str):
            print(f"  {solvent.name}: unknown, as {found}")
        else:
            texts = [_azeotrope(one, [*solutes, solvent], units) for one in found]
            print(f"  {solvent.name}:" + ("\n    ".join(["", *texts]) if texts else " none"))
    _print_skipped(result)


def _azeotrope(found: Azeotrope, compounds: list[Compound], units: Units) -> str:
    shares = zip(compounds, units.fractions(found.x, compounds), strict=True)
    parts = " + ".join(f"{share:.3g} {one.name}" for one, share in shares if share > 0)
    return f"{units.T_text(found.T)}: {parts}, {found.kind}"


def _print_skipped(result: Screening) -> None:
    by_reason: dict[str, list[str]] = {}
    for solvent, reason in result.skipped:
        by_reason.setdefault(reason, []).append(solvent)
    if by_reason:
        print(f"\nLeft out: {len(result.skipped)}")
    for reason, solvents in by_reason.items():
        print(f"  {'; '.join(solvents)}: {reason}")
