"""Pictures of tables and equilibria. Each is a matplotlib Figure that leaves pyplot alone.

Results draw themselves: see `plot` and `plot_parity` of what `evaluate` and `compare` return.
"""

from typing import TYPE_CHECKING

from unifac.support.lazy import lazy_exports

# Type checkers and editors cannot follow the lazy exports.
if TYPE_CHECKING:
    from mcm.plots.diagrams import lle_diagram as lle_diagram, vle_diagram as vle_diagram
    from mcm.plots.feature_map import features as features
    from mcm.plots.matrices import (
        availability as availability,
        gamma as gamma,
        matrix as matrix,
        systems as systems,
        uncertainty as uncertainty,
    )
    from mcm.plots.regression import regression_plot as regression_plot
    from mcm.plots.solids import melting_plot as melting_plot, solubility_plot as solubility_plot
    from mcm.plots.ternary import residue_diagram as residue_diagram

__all__, __getattr__, __dir__ = lazy_exports(__name__)
