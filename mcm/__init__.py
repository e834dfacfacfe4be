"""Learn UNIFAC tables by Bayesian matrix completion, and judge them on measurements."""

from typing import TYPE_CHECKING

from unifac import __version__ as __version__
from unifac.support.lazy import lazy_exports

# Type checkers and editors cannot follow the lazy exports.
if TYPE_CHECKING:
    from mcm.checking.report import check as check
    from mcm.evaluation.comparison import compare as compare
    from mcm.evaluation.scoring import evaluate as evaluate
    from mcm.evaluation.sweeps import sweep as sweep
    from mcm.evaluation.validation import validate as validate
    from mcm.inference.fitting import fit as fit
    from mcm.inference.result import Fit as Fit, load_fit as load_fit
    from mcm.measurements import (
        Measurements as Measurements,
        bundled_measurements as bundled_measurements,
        read_measurements as read_measurements,
    )
    from mcm.suggesting.suggest import suggest as suggest
    from mcm.updating.update import update as update

__all__, __getattr__, __dir__ = lazy_exports(__name__)
