"""What is free in a fit, and the pure-component constants that a simulator will use with it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from unifac.compounds import Compound, chemsep, find_compound
from unifac.compounds.pure import liquid_volume
from unifac.errors import CompoundError, InputError
from unifac.models.local_composition import TITLES, LocalComposition
from unifac.schemes import ORIGINAL
from unifac.support.arrays import Floats

FORMATS = ("aspen", "chemsep", "dwsim", "thermo")
USUAL_ALPHA = 0.3
_ALPHA_LIMITS = (0.05, 0.9)
_LARGEST_ENERGY = 30.0
"""Of e and of b / T, which keeps a and b near or within the limits of Aspen Plus."""


@dataclass(frozen=True, eq=False)
class Form:
    """A model with its constants. `fixed_a` (n, n) is set if the simulator has no field for a.

    A pair's free values are e_12 and e_21 at `T`, then NRTL's alpha, then b_12 / T and b_21 / T
    unless a is fixed. These are far less correlated than a and b.
    """

    model: str
    T: float
    r: Floats | None = None
    q: Floats | None = None
    volumes: Floats | None = None
    fixed_a: Floats | None = None

    @staticmethod
    def of(model: str, format: str | None, compounds: Sequence[Compound], T: float) -> "Form":
        """The form that can be written in this format, for temperatures around T in K."""
        form = Form(model, T)
        if model == "uniquac":
            r, q = np.array([_uniquac_sizes(one) for one in compounds]).T
            form = replace(form, r=r, q=q)
        if format != "chemsep":
            return form
        if model != "wilson":
            return replace(form, fixed_a=np.zeros((len(compounds),) * 2))
        volumes = np.array([_wilson_volume(one) for one in compounds])
        return replace(form, volumes=volumes, fixed_a=np.log(volumes / volumes[:, None]))

    @property
    def can_split(self) -> bool:
        """Wilson's Gibbs energy is convex whatever its parameters."""
        return self.model != "wilson"

    @property
    def has_alpha(self) -> bool:
        """Whether alpha is free."""
        return self.model == "nrtl"

    @property
    def usual(self) -> Floats:
        """The free values (F,) to which a fit leans where the predictions do not decide."""
        slopes = [0.0, 0.0] if self.fixed_a is None else []
        return np.array([0.0, 0.0, *[USUAL_ALPHA] * self.has_alpha, *slopes])

    @property
    def limits(self) -> Floats:
        """The lowest and highest free values (2, F)."""
        limits = np.outer([-_LARGEST_ENERGY, _LARGEST_ENERGY], np.ones(len(self.usual)))
        if self.has_alpha:
            limits[:, 2] = _ALPHA_LIMITS
        return limits

    def among(self, rows: Sequence[int]) -> "Form":
        """The form of some of the components."""
        index = list(rows)
        r, q, volumes = (v if v is None else v[index] for v in (self.r, self.q, self.volumes))
        fixed_a = None if self.fixed_a is None else self.fixed_a[np.ix_(index, index)]
        return Form(self.model, self.T, r, q, volumes, fixed_a)

    def liquid(self, free: Floats) -> LocalComposition:
        """The model with the free values (..., pairs, F), pairs in the order 12, 13, ..., 23."""
        count = round((1 + (1 + 8 * free.shape[-2]) ** 0.5) / 2)
        first, second = np.triu_indices(count, 1)

        def matrix(upper: int, lower: int) -> Floats:
            values = np.zeros((*free.shape[:-2], count, count))
            values[..., first, second] = free[..., upper]
            values[..., second, first] = free[..., lower]
            return values

        e = matrix(0, 1)
        a = e - matrix(-2, -1) if self.fixed_a is None else self.fixed_a
        alpha = matrix(2, 2) if self.has_alpha else None
        return LocalComposition(self.model, a, (e - a) * self.T, alpha, self.r, self.q)


def checked_names(model: str, format: str | None) -> tuple[str, str | None]:
    """The names in lower case, if the simulator can take this model."""
    model, format = str(model).lower(), None if format is None else str(format).lower()
    if model not in TITLES:
        raise InputError(f"unknown model {model!r}; use {', '.join(TITLES)}")
    if format is not None and format not in FORMATS:
        raise InputError(f"unknown format {format!r}; use {', '.join(FORMATS)}")
    if (model, format) == ("wilson", "dwsim"):
        raise InputError(
            "DWSIM reads no file of Wilson parameters; use nrtl or uniquac, or take the format "
            "chemsep and type its A12 and A21 into DWSIM's Wilson package"
        )
    return model, format


def _uniquac_sizes(compound: Compound) -> tuple[float, float]:
    """r and q as ChemSep and DWSIM have them, or else the sums of original UNIFAC's subgroups."""
    r, q = (chemsep.constant(compound.cas, tag) for tag in ("UniquacR", "UniquacQ"))
    if r and q:
        return float(r), float(q)
    # Any sizes will do for groups of another scheme, as they are written with the parameters.
    with suppress(CompoundError):
        compound = find_compound(compound, scheme=ORIGINAL, nearest=True)
    known = compound.scheme.subgroups
    sizes = [(n * known[k].R, n * known[k].Q) for k, n in compound.groups.items()]
    return tuple(np.sum(sizes, axis=0).round(4))


def _wilson_volume(compound: Compound) -> float:
    """In m3/mol: ChemSep's own, or else the liquid's at 25 °C."""
    own = chemsep.constant(compound.cas, "WilsonVolume")
    return float(own) / 1e3 if own else float(liquid_volume(compound, 298.15))
