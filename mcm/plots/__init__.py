"""Pictures of a table. Each is a matplotlib Figure, and leaves pyplot's state alone.

Results draw themselves: see `plot` and `plot_parity` of what `evaluate` and `compare` return.
"""

from typing import TYPE_CHECKING

from unifac.support.lazy import lazy_exports

# Type checkers and editors cannot follow the lazy exports.
if TYPE_CHECKING:
    from mcm.plots.feature_map import features as features
    from mcm.plots.matrices import (
        availability as availability,
        gamma as gamma,
        matrix as matrix,
        systems as systems,
        uncertainty as uncertainty,
    )

__all__, __getattr__, __dir__ = lazy_exports(__name__)
