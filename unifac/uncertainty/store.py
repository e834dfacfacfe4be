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
from unifac.models.unifac import UnifacKernel
from unifac.schemes import ORIGINAL, Scheme
from unifac.support.arrays import Floats
from unifac.uncertainty.anchors import Anchors, binary_key
from unifac.uncertainty.error_model import CAUSES, ErrorModel
from unifac.uncertainty.intervals import MixtureUncertainty


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """What intervals need, with no Stan.

    Arrays cover the S completed main groups of `scheme`. `offsets` are posterior draws less the
    table: (D, S, S) of a_mn in K, or (D, 2, S, S) with b_mn. `support` (S, S) counts the measured
    systems in training that contain each pair, and `trained_on` has each training file's SHA-256.
    """

    offsets: NDArray[np.float16]
    errors: ErrorModel
    support: NDArray[np.int64]
    trained_on: tuple[str, ...] = ()
    anchors: Anchors = field(default_factory=dict)
    scheme: Scheme = ORIGINAL

    def systems(self, m: int, n: int) -> int:
        """The number of measured systems in training that contain main groups m and n."""
        rows = self.scheme.position
        return int(self.support[rows[m], rows[n]]) if self.scheme.completes((m, n)) else 0

    def offsets_among(self, main_groups: Sequence[int]) -> Floats:
        """`offsets` (..., G, G). They are zero for main groups that are not completed."""
        rows, learned = self._rows(main_groups)
        return self.offsets[..., rows[:, None], rows].astype(float) * learned

    def _rows(self, main_groups: Sequence[int]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """Rows of the arrays, and which pairs (G, G) really have one."""
        rows = self.scheme.rows(main_groups)
        within = rows < self.scheme.size
        return rows * within, within[:, None] & within

    def of_mixture(self, kernel: UnifacKernel, main_groups: Sequence[int]) -> MixtureUncertainty:
        """The uncertainty of the mixture with this kernel, whose columns are `main_groups`."""
        rows, learned = self._rows(main_groups)
        misfit = self.errors.misfit[rows[:, None], rows]
        if not learned.all():
            # Pairs outside the completion were not calibrated, so they count among the poor ones.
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
    def load(cls, path: Path, scheme: Scheme = ORIGINAL) -> Uncertainty:
        """Read what `save` wrote."""
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                offsets, misfit, support = (stored[key] for key in ("offsets", "misfit", "support"))
                facts = json.loads(stored["facts"].tobytes())
            if not offsets.shape[-2:] == misfit.shape == support.shape == (scheme.size,) * 2:
                raise ValueError("its arrays have the wrong shapes")
            sizes = np.array([facts["sizes"][cause] for cause in CAUSES])
            errors = ErrorModel(sizes, misfit, facts["noise"], facts["degrees"], facts["scarcity"])
            anchors = {key: np.array(rows) for key, rows in facts["anchors"].items()}
            return cls(offsets, errors, support, tuple(facts["trained_on"]), anchors, scheme)
        except (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(f"{path} is damaged: {error}") from None
