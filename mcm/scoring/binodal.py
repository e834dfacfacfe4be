"""The former name of `binary_split`."""

from unifac.equilibrium.binodal import BinarySplit, binary_split
from unifac.models.unifac import UnifacKernel
from unifac.support.arrays import Floats


def binodal(kernel: UnifacKernel, T: Floats) -> BinarySplit:
    """The coexisting liquids at each T (P,) in K."""
    return binary_split(kernel.ln_gamma, T)
