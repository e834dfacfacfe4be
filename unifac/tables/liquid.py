"""A table's model of some molecules: a sum of terms of the excess Gibbs energy, unchecked."""

from dataclasses import dataclass
from functools import cached_property

from unifac.models.unifac import UnifacKernel
from unifac.support.arrays import Floats
from unifac.uncertainty import MixtureUncertainty, Uncertainty
from unifac.uncertainty.protocol import LiquidUncertainty, Term


@dataclass(frozen=True, eq=False)
class GroupTerm:
    """UNIFAC: a kernel whose columns are `main_groups`, and its table's posterior."""

    kernel: UnifacKernel
    main_groups: tuple[int, ...]
    posterior: Uncertainty | None

    def ln_gamma(self, T: Floats | float, x: Floats) -> Floats:
        """ln gamma (..., n)."""
        return self.kernel.ln_gamma(T, x)

    @cached_property
    def uncertainty(self) -> MixtureUncertainty | None:
        """None if the table has no posterior."""
        return self.posterior.of_mixture(self.kernel, self.main_groups) if self.posterior else None


class Liquid:
    """The groups' term and any corrections to it. T (...) in K and x (..., n) broadcast."""

    def __init__(self, groups: GroupTerm, *corrections: Term) -> None:
        self.groups, self.corrections = groups, corrections
        self.terms: tuple[Term, ...] = (groups, *corrections)

    def ln_gamma(self, T: Floats | float, x: Floats) -> Floats:
        """ln gamma (..., n)."""
        kernel = self.groups.kernel
        if isinstance(T, float | int) and x.ndim == 1:
            total = kernel.ln_gamma_single(T, x)
        else:
            total = kernel.ln_gamma(T, x)
        for term in self.corrections:
            total += term.ln_gamma(T, x)
        return total

    @property
    def uncertainty(self) -> LiquidUncertainty | None:
        """That of the last term, which speaks for the whole sum."""
        return self.terms[-1].uncertainty
