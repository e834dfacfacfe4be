"""Published interactions that run away.

a + b T + c T^2 was fitted to a few mixtures over a limited range of T. Elsewhere it can turn into
an attraction that no liquid has. A large psi alone does not show that, since the pairs of some
groups (ACCl, above all) are large together and cancel. So the mixture must show it too.
"""

import warnings
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from unifac.errors import ExtrapolationWarning
from unifac.support.arrays import Floats
from unifac.tables.liquid import GroupTerm
from unifac.tables.table import Table

_TEMPERATURES = np.arange(275.0, 426.0, 25.0)
_LARGEST_PSI = 20.0
_LEAST_LN_GAMMA = -5.0


@lru_cache(maxsize=16)
def _strong_psi(table: Table) -> Floats:
    """psi (G, G, T) where it is large, published and of the form with b or c; elsewhere zero."""
    suspect = (table.full_source == "published") & table.coefficients.coefficients[1:].any(axis=0)
    psi = table.coefficients.psi(_TEMPERATURES)
    return np.where(suspect[..., None] & (psi > _LARGEST_PSI), psi, 0.0)


@np.errstate(all="ignore")
def warn_of_wild_pairs(table: Table, term: GroupTerm, names: Sequence[str]) -> None:
    """Warn if a published pair gives these components an absurd gamma between 275 and 425 K."""
    if table.scheme.coefficients == "a":
        return
    rows = table.scheme.rows(term.main_groups)
    psi = _strong_psi(table)[rows[:, None], rows]
    if not psi.any():
        return
    ln_gamma = term.ln_gamma(_TEMPERATURES[:, None], np.eye(len(names)))
    wild = np.flatnonzero(psi.any(axis=(0, 1)) & (ln_gamma.min(axis=(1, 2)) < _LEAST_LN_GAMMA))
    if not len(wild):
        return
    worst = wild[ln_gamma[wild].min(axis=(1, 2)).argmin()]
    solvent, solute = divmod(ln_gamma[worst].argmin(), len(names))
    pair = sorted(term.main_groups[k] for k in divmod(psi[..., worst].argmax(), len(rows)))
    span = " to ".join(f"{T:.0f}" for T in dict.fromkeys(_TEMPERATURES[wild[[0, -1]]]))
    warnings.warn(
        f"the published parameters of pair {table.scheme.pair_label(*pair)} run wild at about "
        f"{span} K: ln gamma of a trace of {names[solute]} in {names[solvent]} is "
        f"{ln_gamma[worst].min():.3g} at {_TEMPERATURES[worst]:.0f} K; compare with the table "
        f"{table.scheme.fitted[1]!r}",
        ExtrapolationWarning,
        stacklevel=4,
    )
