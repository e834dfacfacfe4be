"""Names beside the points of a scatter plot, kept clear of one another."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from unifac.support.arrays import Floats

_DISTANCES = (7, 13, 22, 34, 48, 64, 84)
_DIRECTIONS = np.radians([0, 180, 90, 270, 35, 145, 325, 215, 65, 115, 295, 245])
_MARKER_RADIUS = 3.5


def name_points(
    axes: Axes, xy: Floats, names: Sequence[str], size: float = 8, others: Floats | None = None
) -> None:
    """Put each name at the nearest free place around its point (N, 2). Call it last.

    A name may hide a few of the unnamed points `others` (M, 2), but keeps off their crowds.
    """
    figure = axes.figure
    figure.draw_without_rendering()  # type: ignore[union-attr]
    pixels = figure.dpi / 72
    centres = axes.transData.transform(xy)
    crowd = axes.transData.transform(np.empty((0, 2)) if others is None else others)
    taken = [Bbox([centre, centre]).padded(_MARKER_RADIUS * pixels) for centre in centres]
    if legend := axes.get_legend():
        taken.append(legend.get_window_extent())
    for point, centre, name in zip(xy, centres, names, strict=True):
        probe = axes.text(0, 0, name, fontsize=size)
        half = np.array(probe.get_window_extent().size) / 2 + pixels
        probe.remove()
        places = []
        for distance in _DISTANCES:
            for way in np.column_stack([np.cos(_DIRECTIONS), np.sin(_DIRECTIONS)]):
                offset = way * distance * pixels + half * np.sign(way.round(3))
                box = Bbox([centre + offset - half, centre + offset + half])
                outside = not (axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max))
                cost = 10 * outside + box.count_overlaps(taken) + box.count_contains(crowd) / 20
                places.append((round(cost, 1), distance, offset, box))
        _, _, offset, box = min(places, key=lambda place: place[:2])
        taken.append(box)
        line = {"arrowstyle": "-", "color": "0.45", "lw": 0.5, "shrinkA": 0, "shrinkB": 2}
        label = axes.annotate(
            name,
            tuple(point),
            tuple(offset / pixels),
            textcoords="offset points",
            fontsize=size,
            ha="center",
            va="center",
            bbox={"boxstyle": "square,pad=0.05", "fc": "white", "ec": "none", "alpha": 0.6},
            arrowprops=line,
        )
        label.set_in_layout(False)
