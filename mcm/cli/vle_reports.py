"""The results of `mcm vle`, as text and as JSON."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mcm.cli.equilibria import (
    Report,
    bounds_of,
    fraction,
    interval_json,
    kelvin,
    kilopascals,
    liquid_columns,
    print_columns,
    ranged,
)
from unifac.equilibrium.diagram import Azeotrope, Diagram
from unifac.equilibrium.flash_drum import Flash
from unifac.equilibrium.result import Bounds
from unifac.equilibrium.vle import Saturation


def _conditions(result: Saturation | Azeotrope | Flash, bounds: Mapping[str, Bounds]) -> str:
    T = ranged(float(result.T), bounds.get("T"), show=kelvin)
    return f"T = {T} K, p = {ranged(float(result.p), bounds.get('p'), show=kilopascals)} kPa"


def _fields(
    result: Saturation | Azeotrope | Flash, bounds: Mapping[str, Bounds], *names: str
) -> dict[str, Any]:
    named = {name: getattr(result, name) for name in names}
    return {"T_K": result.T, "p_Pa": result.p} | named | {"interval": interval_json(bounds)}


def point_report(point: Saturation, kind: str, names: list[str], level: float) -> Report:
    """A bubble or dew point."""
    bounds = bounds_of(point, level)

    def show() -> None:
        print(f"{kind.capitalize()} point: {_conditions(point, bounds)}")
        columns = {"mole fraction": names}
        for title, name in ("liquid", "x"), ("vapour", "y"):
            values = enumerate(getattr(point, name))
            columns[title] = [ranged(value, bounds.get(name), i) for i, value in values]
        if point.splits:
            shares = " and ".join(
                ranged(share, bounds.get("fractions"), k) for k, share in enumerate(point.fractions)
            )
            print(f"The liquid splits into {len(point.phases)} liquids, with the shares {shares}.")
            columns |= liquid_columns(point.phases, bounds.get("phases"))
        print_columns(columns, level if bounds else None)

    fields = _fields(point, bounds, "vapor", "x", "y", "splits", "phases", "fractions")
    return Report({"kind": kind} | fields, show)


def flash_report(drum: Flash, names: list[str], level: float) -> Report:
    """A flash."""
    bounds = bounds_of(drum, level)

    def show() -> None:
        share = ranged(drum.vapor_fraction, bounds.get("vapor_fraction"))
        print(f"Flash at {_conditions(drum, {})}: vapour fraction {share}")
        columns = {
            "mole fraction": [*names, "(share of the feed)"],
            "feed": [*map(fraction, drum.z), "1"],
        }
        if drum.y is not None:
            columns["vapour"] = [
                *(ranged(y, bounds.get("y"), i) for i, y in enumerate(drum.y)),
                share,
            ]
        for k, (title, column) in enumerate(
            liquid_columns(drum.phases, bounds.get("phases")).items()
        ):
            columns[title] = [*column, ranged(drum.fractions[k], bounds.get("fractions"), k)]
        print_columns(columns, level if bounds else None)

    fields = _fields(
        drum, bounds, "z", "vapor_fraction", "vapor", "x", "y", "splits", "phases", "fractions"
    )
    return Report({"kind": "flash"} | fields, show)


def diagram_report(diagram: Diagram, names: list[str], level: float, thinned: bool) -> Report:
    """A T-x-y or p-x-y diagram. `thinned` prints only x1 = 0, 0.05... and the ends of gaps."""
    bounds, isobaric = bounds_of(diagram, level), diagram.condition[0] == "p"
    azeotropes = [
        (found, bounds_of(found, level), found.probability() if bounds else None)
        for found in diagram.azeotropes
    ]
    chance = diagram.azeotrope_probability() if bounds else None
    of_gaps = diagram.gap_intervals(level) if bounds else [{} for _ in diagram.gaps]
    gaps = list(zip(diagram.gaps, of_gaps, strict=True))

    def show() -> None:
        given = diagram.condition[1]
        at = f"p = {given / 1e3:.6g} kPa" if isobaric else f"T = {given:.2f} K"
        print(f"{'T' if isobaric else 'p'}-x-y diagram at {at}; x1 and y1 are of {names[0]}.")
        x1, rows = diagram.x[:, 0], np.arange(len(diagram.x))
        if thinned:
            ends = [end for gap in diagram.gaps for end in gap.phases[:, 0]]
            rows = rows[np.isin(x1, [*np.linspace(0, 1, 101)[::5], *ends])]
        name, title, text = ("T", "T / K", kelvin) if isobaric else ("p", "p / kPa", kilopascals)
        columns = {
            "x1": [fraction(x1[i]) for i in rows],
            title: [ranged(getattr(diagram, name)[i], bounds.get(name), i, text) for i in rows],
            "y1": [ranged(diagram.y[i, 0], bounds.get("y"), (i, 0)) for i in rows],
        }
        if diagram.gaps:
            columns["liquids"] = ["2" if splits else "1" for splits in diagram.splits[rows]]
        print_columns(columns, level if bounds else None)
        print()
        for gap, around in gaps:
            lean, rich = (ranged(gap.phases[k, 0], around.get("phases"), (k, 0)) for k in (0, 1))
            at = _conditions(gap, around)
            print(f"Two liquids, x1 = {lean} and {rich}, boil together at {at}.")
        for found, around, probability in azeotropes:
            x = ranged(found.x[0], around.get("x"), 0)
            print(f"{found.kind.capitalize()}: x1 = {x}, {_conditions(found, around)}.")
            if probability is not None:
                print(f"It exists in {100 * probability:.0f}% of the plausible models.")
        if not azeotropes:
            print("No azeotrope.")
            if chance:
                print(f"There is one in {100 * chance:.0f}% of the plausible models.")
            elif chance is not None:
                print("No plausible model has one either.")

    fields = {"kind": "txy" if isobaric else "pxy"} | _fields(
        diagram, bounds, "vapor", "x", "y", "splits"
    )
    fields["azeotropes"] = [
        _fields(found, around, "x", "minimum_boiling", "heterogeneous", "phases")
        | {"probability": probability}
        for found, around, probability in azeotropes
    ]
    fields["azeotrope_probability"] = chance
    fields["gaps"] = [_fields(gap, around, "phases", "y") for gap, around in gaps]
    return Report(fields, show)
