"""What is kept from training, so that a model is scored on what it did not see."""

import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mcm.measurements.collection import COMPONENTS
from mcm.measurements.points import Points, gap_pairs
from unifac.errors import InputError

FOLDS = 5
HOLD_OUTS = ("systems", "gaps", "missing_pairs", "molecules")

Mask: TypeAlias = NDArray[np.bool_]
Members: TypeAlias = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Split:
    """One fit of a cross-validation: it trains without the `unseen` points, a mask over a frame.

    Of those it is judged on the `scored` ones. No point is scored by two splits of a hold-out.
    """

    hold_out: str
    fold: int
    unseen: Mask
    scored: Mask


def _hashed(text: str) -> int:
    return zlib.crc32(text.encode()) % FOLDS


def _members(frame: pd.DataFrame) -> list[Members]:
    """The compounds of each point, sorted, so that neither their order nor the kind counts."""
    rows = zip(*(frame[column].tolist() for column in COMPONENTS), strict=True)
    return [tuple(sorted(filter(None, row))) for row in rows]


def _present(frame: pd.DataFrame) -> list[Members]:
    """`_members`, but a ternary point that lacks one compound altogether measures a pair."""
    absent = {
        column: (frame.component3 != "") & (frame[f"x{k}"] == 0) & ~(frame[f"x{k}_other"] > 0)
        for k, column in enumerate(COMPONENTS, 1)
    }
    return _members(frame.assign(**{c: frame[c].mask(hit, "") for c, hit in absent.items()}))


def _folds_of(frame: pd.DataFrame, wanted: list[Members]) -> NDArray[np.intp]:
    stated = frame[frame.fold >= 0].drop_duplicates(list(COMPONENTS))[::-1]
    known = dict(zip(_members(stated), stated.fold % FOLDS, strict=True))
    known |= {members: _hashed("".join(members)) for members in set(wanted) - set(known)}
    return np.array([known[members] for members in wanted], dtype=np.intp)


def folds(frame: pd.DataFrame) -> NDArray[np.intp]:
    """Each point's fold, which is the same for a set of compounds in every kind and order.

    It is the first that any row of those compounds states, so that a later file cannot move a
    system, or part of one. Where none is stated, it follows from the compounds' keys.
    """
    return _folds_of(frame, _members(frame))


def molecule_fold(key: str) -> int:
    """The fifth that a molecule belongs to. Stereoisomers share an InChIKey's first block."""
    return _hashed(key[:14])


def missing_pairs(points: Points) -> list[tuple[tuple[int, int], ...]]:
    """For each point, the pairs of main groups that it needs and that are not published."""
    needs: list[tuple[tuple[int, int], ...]] = [()] * len(points)
    rows = np.flatnonzero(points.frame.gap)
    for batch in points.where(points.frame.gap).batches():
        for row in rows[batch.rows]:
            needs[row] = gap_pairs(batch.main_groups, points.scheme)
    return needs


def _by_system(points: Points) -> Iterator[tuple[Mask, Mask]]:
    own, of_pair = folds(points.frame), _folds_of(points.frame, _present(points.frame))
    return (((own == fold) | (of_pair == fold), own == fold) for fold in range(FOLDS))


def _by_gap(points: Points) -> Iterator[tuple[Mask, Mask]]:
    yield points.frame.gap.to_numpy(bool), points.frame.gap.to_numpy(bool)


def _by_missing_pair(points: Points) -> Iterator[tuple[Mask, Mask]]:
    """A system goes with its most measured missing pair, and takes all that share any along."""
    needs = missing_pairs(points)
    per_system = dict(zip(_members(points.frame), needs, strict=True)).values()
    counts = Counter(pair for pairs in per_system for pair in pairs)
    rank = {pair: k for k, pair in enumerate(sorted(counts, key=lambda p: (-counts[p], p)))}
    own = np.array([min(map(rank.__getitem__, pairs)) % FOLDS if pairs else -1 for pairs in needs])
    for fold in range(FOLDS):
        hidden = {pair for row in np.flatnonzero(own == fold) for pair in needs[row]}
        yield np.array([not hidden.isdisjoint(pairs) for pairs in needs], dtype=bool), own == fold


def _by_molecule(points: Points) -> Iterator[tuple[Mask, Mask]]:
    """A system is scored by the first fit that lacks one of its molecules."""
    fifth = {key: molecule_fold(key) for key in points.compounds} | {"": FOLDS}
    fifths = np.column_stack([points.frame[column].map(fifth) for column in COMPONENTS])
    return (((fifths == fold).any(axis=1), fifths.min(axis=1) == fold) for fold in range(FOLDS))


_MASKS = dict(zip(HOLD_OUTS, (_by_system, _by_gap, _by_missing_pair, _by_molecule), strict=True))


def check_no_leak(points: Points, split: Split) -> None:
    """Refuse a split that trains on the compounds of a scored system, in any kind or order."""
    trained = points.frame[~split.unseen]
    seen = {*_members(trained), *_present(trained)}
    if leaks := sorted(seen.intersection(_members(points.frame[split.scored]))):
        names = " + ".join(points.compounds[key].name for key in leaks[0])
        raise InputError(f"{len(leaks)} held-out systems are in the training data, such as {names}")


def splits(points: Points, hold_out: str) -> list[Split]:
    """The fits that hold out `systems`, `gaps`, `missing_pairs` or `molecules`.

    Binary systems leave in every kind and direction at once, and ternary ones by their own fold,
    so that their binaries may stay. `gaps` is one fit, without any system that needs an
    unpublished pair; `missing_pairs` hides a fifth of those pairs at a time.
    """
    if hold_out not in HOLD_OUTS:
        raise InputError(f"cannot hold out {hold_out!r}; choose from {', '.join(HOLD_OUTS)}")
    found = [Split(hold_out, fold, *masks) for fold, masks in enumerate(_MASKS[hold_out](points))]
    for split in found:
        check_no_leak(points, split)
    return found


def thinned(points: Points, limits: Mapping[str, int]) -> Points:
    """At most `limits[kind]` points of each system, spread evenly over x or T; no other kinds."""
    frame = points.frame
    x = frame.x1.where(frame.component1 < frame.component2, 1 - frame.x1)
    along = frame.T_K.where(frame.kind == "gamma_inf", x)
    systems = along.groupby([frame.kind, frame.system])
    rank, size = systems.rank(method="first"), systems.transform("size")
    share = frame.kind.map(limits).fillna(0).astype(float) / size
    return points.where(np.floor(rank * share + 0.5) > np.floor((rank - 1) * share + 0.5))
