"""UNIFAC-VISCO (Chevalier, Petrino and Gaston-Bonhomme 1988, Chem. Eng. Sci. 43, 1303).

Eyring's rule for the dynamic viscosity eta of a liquid with molar volume V = sum_i x_i V_i:

    ln(eta V) = sum_i x_i ln(eta_i V_i) + gC + gR,
    gC = sum_i x_i ln gamma_i^C,    gR = -sum_i x_i ln gamma_i^R.

The gammas are original UNIFAC's, with every group as a main group of its own. The signs follow
eqs. S4 and S9 in the supplement of Goncalves et al. (2018, doi:10.1021/acs.jced.8b00086).
"""

import numpy as np

from unifac.models.unifac import UnifacKernel
from unifac.support.arrays import Floats


def excess_terms(kernel: UnifacKernel, T: Floats | float, x: Floats) -> tuple[Floats, Floats]:
    """gC and gR (...) at T (...) in K and mole fractions x (..., n)."""
    residual = np.vecdot(x, kernel.ln_gamma_residual(T, x))
    return np.vecdot(x, kernel.ln_gamma(T, x)) - residual, -residual


def eyring_viscosity(
    x: Floats, viscosities: Floats, volumes: Floats, excess: Floats | float = 0.0
) -> Floats:
    """eta (...) from the pure viscosities and molar volumes (..., n), and gC + gR (...)."""
    return np.exp(np.vecdot(x, np.log(viscosities * volumes)) + excess) / np.vecdot(x, volumes)
