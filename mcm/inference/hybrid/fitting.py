"""Put a trained layer of molecules on a fit of the groups."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.metadata import version

from mcm.inference.hybrid.recipe import BASE, HybridRecipe, calibrated_law, shipped_law
from mcm.inference.result import Fit
from mcm.measurements.points import Points
from unifac.tables.molecules.table import HybridTable


def with_layer(
    groups: Fit,
    recipe: HybridRecipe,
    exact: Points,
    points: Points,
    calibrate: bool,
    jobs: int | None,
    progress: Callable[[str, int, int], None] | None,
) -> Fit:
    """The fit `hybrid`, from that of its `groups` to the `exact` points, and all `points`."""
    manifest = {**groups.manifest, "model": "hybrid", "base": BASE}
    if not groups.converged:
        return replace(groups, manifest=manifest)
    layer = recipe.layer(groups.table, points, progress)
    if calibrate:
        shown = partial(progress, "calibrating the layer") if progress else None
        law, method = (
            calibrated_law(recipe, exact, points, jobs, shown),
            "held-out systems and molecules",
        )
    else:
        law, method = shipped_law(), "reused from the shipped table hybrid"
    manifest |= {
        "molecules": True,
        "versions": manifest["versions"] | {"rdkit": version("rdkit")},
        "layer": {**layer.facts, "calibration": {"method": method, **law._asdict()}},
    }
    table = HybridTable(groups.table, replace(layer, law=law))
    return replace(groups, _table=table, manifest=manifest)
