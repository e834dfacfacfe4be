"""A table's uncertainty, and the small file that holds it."""

from __future__ import annotations

import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from unifac.errors import InputError
from unifac.groups import COMPLETED_GROUPS
from unifac.models.unifac import UnifacKernel
from unifac.support.arrays import Floats
from unifac.uncertainty.anchors import Anchors, binary_key
from unifac.uncertainty.error_model import CAUSES, ErrorModel
from unifac.uncertainty.intervals import MixtureUncertainty

_SQUARE = (COMPLETED_GROUPS, COMPLETED_GROUPS)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What intervals need, with no Stan.

    `offsets` (D, 50, 50) are posterior draws of a_mn less the table, in K. `support` (50, 50)
    counts the measured systems in training that contain each pair, and `trained_on` holds the
    SHA-256 of each training file.
    """

    offsets: NDArray[np.float16]
    errors: ErrorModel
    support: NDArray[np.int64]
    trained_on: tuple[str, ...] = ()
    anchors: Anchors = field(default_factory=dict)

    def systems(self, m: int, n: int) -> int:
        """The number of measured systems in training that contain main groups m and n."""
        return int(self.support[m - 1, n - 1]) if max(m, n) <= COMPLETED_GROUPS else 0

    def offsets_among(self, main_groups: Sequence[int]) -> Floats:
        """`offsets` (D, G, G). Main groups above 50 are only ever published, so theirs are zero."""
        rows, learned = _rows(main_groups)
        return self.offsets[:, rows[:, None], rows].astype(float) * learned

    def of_mixture(self, kernel: UnifacKernel, main_groups: Sequence[int]) -> MixtureUncertainty:
        """The uncertainty of the mixture with this kernel, whose columns are `main_groups`."""
        rows, learned = _rows(main_groups)
        misfit = self.errors.misfit[rows[:, None], rows]
        if not learned.all():
            # Nothing was calibrated above group 50, so those pairs count among the poor ones.
            misfit = np.where(learned, misfit, np.quantile(self.errors.misfit, 0.9))
        key, first = binary_key(kernel, main_groups) if self.anchors else ("", 0)
        offsets = self.offsets_among(main_groups)
        return MixtureUncertainty(
            kernel, offsets, misfit, self.errors, self.anchors.get(key), first
        )

    def save(self, path: Path) -> None:
        """Write a NumPy archive. The caller makes that atomic."""
        facts = {
            "sizes": dict(zip(CAUSES, self.errors.sizes.tolist(), strict=True)),
            "noise": self.errors.noise,
            "degrees": self.errors.degrees,
            "scarcity": self.errors.scarcity,
            "trained_on": self.trained_on,
            "anchors": {key: rows.tolist() for key, rows in self.anchors.items()},
        }
        np.savez_compressed(
            path,
            offsets=self.offsets,
            misfit=self.errors.misfit,
            support=self.support,
            facts=np.frombuffer(json.dumps(facts).encode(), dtype=np.uint8),
        )

    @classmethod
    def load(cls, path: Path) -> Uncertainty:
        """Read what `save` wrote."""
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                offsets, misfit, support = (stored[key] for key in ("offsets", "misfit", "support"))
                facts = json.loads(stored["facts"].tobytes())
            if not offsets.shape[1:] == misfit.shape == support.shape == _SQUARE:
                raise ValueError("its arrays have the wrong shapes")
            sizes = np.array([facts["sizes"][cause] for cause in CAUSES])
            errors = ErrorModel(sizes, misfit, facts["noise"], facts["degrees"], facts["scarcity"])
            anchors = {key: np.array(rows) for key, rows in facts["anchors"].items()}
            return cls(offsets, errors, support, tuple(facts["trained_on"]), anchors)
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"{path} is damaged: {error}") from None


def _rows(main_groups: Sequence[int]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Rows of the 50 x 50 arrays, and which pairs (G, G) really have one."""
    numbers = np.array(main_groups)
    within = numbers <= COMPLETED_GROUPS
    return np.where(within, numbers - 1, 0), within[:, None] & within
