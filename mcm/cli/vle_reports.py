"""The results of `mcm vle`, as text and as JSON."""

from typing import Any

import numpy as np

from mcm.cli.equilibria import Printer, Report, bounds_of, json_fields
from unifac.equilibrium.diagram import Azeotrope, Diagram
from unifac.equilibrium.flash_drum import Flash
from unifac.equilibrium.result import Bounds
from unifac.equilibrium.vapor import dimers_of
from unifac.equilibrium.vle import Saturation
from unifac.models.vapor import IDEAL_GAS

_STATE = "vapor", "x", "y", "splits"


def print_vapor(name: str, text: Printer) -> None:
    """Say which vapour was used, unless it amounts to an ideal gas."""
    acids = name != "ideal" and dimers_of(text.mixture.compounds) is not IDEAL_GAS
    parts = ["virial coefficients"] * (name == "virial") + ["dimers of acids"] * acids
    if parts:
        print(f"Vapour: with {' and '.join(parts)}.")


def azeotrope_fields(found: Azeotrope, level: float) -> tuple[dict[str, Bounds], dict[str, Any]]:
    """Its intervals, and its JSON."""
    bounds = bounds_of(found, level)
    names = "x", "kind", "minimum_boiling", "heterogeneous", "stability", "phases"
    chance = {"probability": found.probability() if bounds else None}
    return bounds, json_fields(found, bounds, *names) | chance


def point_report(point: Saturation, kind: str, text: Printer) -> Report:
    """A bubble or dew point."""
    bounds = bounds_of(point, text.level)

    def show() -> None:
        print_vapor(point.vapor, text)
        print(f"{kind.capitalize()} point: {text.conditions(point, bounds)}")
        columns = {
            "liquid": text.fractions(point.x, bounds.get("x")),
            "vapour": text.fractions(point.y, bounds.get("y")),
        }
        if point.splits:
            shares = text.fractions(point.fractions, bounds.get("fractions"), point.phases)
            listed = " and ".join(shares)
            print(f"The liquid splits into {len(shares)} liquids, with the shares {listed}.")
            columns |= text.liquids(point.phases, bounds.get("phases"))
        text.compositions(columns)

    fields = json_fields(point, bounds, *_STATE, "phases", "fractions")
    return Report(point, {"kind": kind} | fields, show)


def flash_report(drum: Flash, text: Printer) -> Report:
    """A flash."""
    bounds = bounds_of(drum, text.level)

    def show() -> None:
        ends = None
        if bounds:
            of_liquids = bounds.get("fractions", (np.empty(0), np.empty(0)))
            low, high = (np.r_[bounds["vapor_fraction"][k], of_liquids[k]] for k in (0, 1))
            ends = low, high
        phases = np.vstack([drum.z if drum.y is None else drum.y, drum.phases])
        boiled, *shares = text.fractions(np.r_[drum.vapor_fraction, drum.fractions], ends, phases)
        print_vapor(drum.vapor, text)
        basis = " by mass" * text.units.mass
        print(f"Flash at {text.conditions(drum, {})}: vapour fraction {boiled}{basis}")
        columns = {"feed": text.fractions(drum.z)}
        if drum.y is not None:
            columns["vapour"], shares = text.fractions(drum.y, bounds.get("y")), [boiled, *shares]
        text.compositions(columns | text.liquids(drum.phases, bounds.get("phases")), ["1", *shares])

    fields = json_fields(drum, bounds, "z", "vapor_fraction", *_STATE, "phases", "fractions")
    return Report(drum, {"kind": "flash"} | fields, show)


def diagram_report(diagram: Diagram, text: Printer, thinned: bool) -> Report:
    """A T-x-y or p-x-y diagram. `thinned` prints only x1 = 0, 0.05... and the ends of gaps."""
    level, units = text.level, text.units
    bounds, (fixed, value) = bounds_of(diagram, level), diagram.condition
    azeotropes = [(found, *azeotrope_fields(found, level)) for found in diagram.azeotropes]
    chance = diagram.azeotrope_probability() if bounds else None
    of_gaps = diagram.gap_intervals(level) if bounds else [{} for _ in diagram.gaps]
    gaps = list(zip(diagram.gaps, of_gaps, strict=True))

    def show() -> None:
        print_vapor(diagram.vapor, text)
        if fixed == "p":
            title, at = "T", units.p_text(value)
            heights = {f"T / {units.T_symbol}": text.T(diagram.T, bounds.get("T"))}
        else:
            title, at = "p", units.T_text(value)
            heights = {f"p / {units.p}": text.p(diagram.p, bounds.get("p"))}
        whose = "mass fractions " * units.mass + f"of {text.mixture.names[0]}"
        print(f"{title}-x-y diagram at {fixed} = {at}; x1 and y1 are {whose}.")
        x, y = text.fractions(diagram.x), text.fractions(diagram.y, bounds.get("y"))
        columns = {"x1": [row[0] for row in x], **heights, "y1": [row[0] for row in y]}
        if gaps:
            columns["liquids"] = ["2" if splits else "1" for splits in diagram.splits]
        ends = [end for gap in diagram.gaps for end in gap.phases[:, 0]]
        kept = np.isin(diagram.x[:, 0], [*np.linspace(0, 1, 101)[::5], *ends]) | (not thinned)
        text.table({name: list(np.array(column)[kept]) for name, column in columns.items()})
        print()
        for gap, around in gaps:
            (lean, _), (rich, _) = text.fractions(gap.phases, around.get("phases"))
            at = text.conditions(gap, around)
            print(f"Two liquids, x1 = {lean} and {rich}, boil together at {at}.")
        for found, around, fields in azeotropes:
            x1, _ = text.fractions(found.x, around.get("x"))
            print(f"{found.kind.capitalize()}: x1 = {x1}, {text.conditions(found, around)}.")
            if around:
                print(f"It exists in {100 * fields['probability']:.0f}% of the plausible models.")
        if not azeotropes:
            print("No azeotrope.")
            if chance:
                print(f"There is one in {100 * chance:.0f}% of the plausible models.")
            elif chance is not None:
                print("No plausible model has one either.")

    fields = {"kind": "txy" if fixed == "p" else "pxy"} | json_fields(diagram, bounds, *_STATE)
    fields["azeotropes"] = [found for *_, found in azeotropes]
    fields["azeotrope_probability"] = chance
    fields["gaps"] = [json_fields(gap, around, "phases", "y") for gap, around in gaps]
    return Report(diagram, fields, show)
