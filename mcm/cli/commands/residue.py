"""`mcm residue`: the residue curves, azeotropes and distillation boundaries of a ternary."""

from typing import Annotated, Any

from mcm.cli import equilibria as shared, options
from mcm.cli.components import Components, OwnAntoine, OwnGroups, build_mixture
from mcm.cli.evidence import tell_contradiction
from mcm.cli.options import composition, fractions_option
from mcm.cli.vle_reports import azeotrope_fields, print_vapor
from mcm.suggesting.design_opinion import about_residue_map
from unifac.equilibrium.cautions import warn_of_acids
from unifac.equilibrium.ternary.residue import Curve, ResidueMap, residue_curves
from unifac.errors import InputError
from unifac.support.arrays import Floats, as_level
from unifac.support.units import parse_pressure, parse_units

_THROUGH = "Follow only the curve through this liquid."


def command(
    components: Components,
    p: options.Pressure = None,
    x: Annotated[list[str] | None, fractions_option("--x", _THROUGH)] = None,
    w: options.MassFractions = None,
    table: options.OneTable = "filled",
    vapor: shared.Vapor = None,
    level: options.Level = 0.9,
    units: options.ShownUnits = "",
    plot: options.Plot = None,
    groups: OwnGroups = None,
    antoine: OwnAntoine = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Map the residue curves, azeotropes and distillation boundaries of three components."""
    if p is None:
        raise InputError("give the pressure of the still, as in --p 1atm")
    pascals, picture = parse_pressure(p), shared.Picture(plot, force)
    mixture = build_mixture(components, table, groups, antoine)
    text = shared.Printer(mixture, parse_units(units), as_level(level))
    through = composition(x, w, mixture.compounds) if x or w else None
    found = residue_curves(mixture, pascals, through, vapor=vapor)
    warn_of_acids(mixture.compounds, found.vapor, found.curves[0].x)
    report = _report(found, text, through is not None)
    tell_contradiction([mixture], lambda: about_residue_map(found, text.units))
    if plot is not None:
        from mcm.plots.ternary import residue_diagram

        picture.save(residue_diagram(found, text.level, units=text.units))
    shared.print_reports([mixture], [report], text.level, as_json)


def _report(found: ResidueMap, text: shared.Printer, own_curve: bool) -> shared.Report:
    azeotropes = [(one, *azeotrope_fields(one, text.level)) for one in found.azeotropes]
    names, units = text.mixture.names, text.units
    places = [*(pure.x for pure in found.pure), *(one.x for one in found.azeotropes)]
    labels = [*names, *(f"azeotrope {k}" for k in range(1, len(azeotropes) + 1))]

    def ends(curve: Curve) -> str:
        def label(x: Floats) -> str:
            return next(name for name, at in zip(labels, places, strict=True) if (at == x).all())

        return f"from {label(curve.x[0])} to {label(curve.x[-1])}"

    def show() -> None:
        print_vapor(found.vapor, text)
        print(f"Residue curves at p = {units.p_text(found.p)}, in {units.basis} fractions.")
        rows = [[pure.stability, text.T(pure.T), *text.fractions(pure.x)] for pure in found.pure]
        for one, bounds, _ in azeotropes:
            shares = text.fractions(one.x, bounds.get("x"))
            shares = [share if x else "0" for share, x in zip(shares, one.x, strict=True)]
            rows.append([one.stability, text.T(one.T, bounds.get("T")), *shares])
        header = ["kind", f"T / {units.T_symbol}", *names]
        text.table({"point": labels} | dict(zip(header, zip(*rows, strict=True), strict=True)))
        print("\n" if azeotropes else "\nNo azeotrope.\n", end="")
        for label, (one, bounds, fields) in zip(labels[3:], azeotropes, strict=True):
            chance = bounds and f", in {100 * fields['probability']:.0f}% of the plausible models"
            print(f"{label.capitalize()}: {one.kind}{chance or ''}.")
        for boundary in found.boundaries:
            print(f"A distillation boundary runs {ends(boundary)}.")
        if not found.boundaries:
            print("No distillation boundary.")
        if own_curve:
            print(f"The curve through your liquid runs {ends(found.curves[0])}.")
        if found.two_liquids.regions:
            print("In part of the triangle, the boiling liquid is split.")
        print(
            f"The nodes and saddles {'obey' if found.obeys_rule else 'break'} the topological rule."
        )

    def listed(curves: list[Curve]) -> list[dict[str, Any]]:
        return [{"x": curve.x, "T_K": curve.T} for curve in curves]

    fields = {
        "p_Pa": found.p,
        "vapor": found.vapor,
        "pure": [{"x": x, "T_K": T, "stability": kind} for x, T, kind in found.pure],
        "azeotropes": [fields for *_, fields in azeotropes],
        "obeys_rule": found.obeys_rule,
        "curves": listed(found.curves),
        "boundaries": listed(found.boundaries),
        "two_liquids": found.two_liquids.to_dict(),
    }
    return shared.Report(found, fields, show)
