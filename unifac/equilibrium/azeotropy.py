"""The azeotropes of two or three components."""

from unifac.equilibrium.diagram import AZEOTROPE_GRID, Azeotrope, pxy, txy
from unifac.equilibrium.model import ActivityModel, one_value
from unifac.equilibrium.ternary.singular import SingularPoints
from unifac.equilibrium.vapor import vapor_name
from unifac.errors import InputError


def azeotropes(
    mix: ActivityModel, *, T: float | None = None, p: float | None = None, vapor: str | None = None
) -> list[Azeotrope]:
    """The azeotropes at either T in K or p in Pa. There may be none.

    Those of a binary come by rising x1. A ternary gives those of each pair, and then its own.
    """
    count, vapor = len(getattr(mix, "compounds", ())) or 2, vapor_name(mix, vapor)
    if count not in (2, 3):
        raise InputError(f"a search for azeotropes needs two components or three, not {count}")
    if T is not None and p is None:
        if count == 2:
            return pxy(mix, T, AZEOTROPE_GRID, vapor=vapor).azeotropes
        return SingularPoints.of(mix, "p", one_value(T, "T", "K"), vapor).azeotropes
    if p is not None and T is None:
        if count == 2:
            return txy(mix, p, AZEOTROPE_GRID, vapor=vapor).azeotropes
        return SingularPoints.of(mix, "T", one_value(p, "p", "Pa"), vapor).azeotropes
    raise InputError("give either T in K or p in Pa, as in azeotropes(mix, p=101325)")
