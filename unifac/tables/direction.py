"""Whether a user's table has a(n, m) where a(m, n) belongs."""

import warnings
from functools import cache

import numpy as np

from unifac.errors import InputError, UnifacWarning
from unifac.schemes import Scheme
from unifac.support.arrays import Floats
from unifac.support.resources import data_path

_ROUNDING_K = 0.51
_REMEDY = "swap m and n; in a matrix, `n\\m` in the corner does that"


@cache
def known_tables(scheme: Scheme) -> dict[str, Floats]:
    """a_mn of the published and shipped tables; read directly, since loading comes through here."""
    tables = {"published values": scheme.published.a}
    for name in scheme.fitted:
        if not (path := data_path("tables", name, "table.csv")).is_file():
            continue
        a = tables[f"values of the table {name}"] = np.full_like(scheme.published.a, np.nan)
        for line in path.read_text("utf-8").splitlines()[1:]:
            m, n, value, _ = line.split(",", 3)
            a[scheme.position[int(m)], scheme.position[int(n)]] = float(value or "nan")
    return tables


def _telling(a: Floats, known: Floats) -> np.ndarray:
    """The cells of `a` in which the direction matters, as far as `known` shows."""
    return (np.abs(known - known.T) > 1) & ~np.isnan(a)


def is_known(a: Floats, scheme: Scheme) -> bool:
    """Whether much of `a` is published or shipped in this scheme, either way round."""
    given = np.nan_to_num(a) != 0
    copies = (np.abs(a - b) < _ROUNDING_K for k in known_tables(scheme).values() for b in (k, k.T))
    return any((given & same).sum() >= max(2, given.sum() / 4) for same in copies)


def _doubt(a: Floats, scheme: Scheme) -> str:
    """What makes `a` resemble the published table transposed, if anything does."""
    published = scheme.published.a
    telling = _telling(a, published)
    exact = np.abs(a - published.T) < _ROUNDING_K
    if len(swapped := np.argwhere(np.triu(telling & exact & exact.T))):
        pair = scheme.pair_label(*scheme.numbers[swapped[0]])
        return f" in pair {pair}: its two published values are swapped"
    agree = np.sign((a - a.T) * (published - published.T))[np.triu(telling & telling.T)]
    # A sign test: by chance alone, fewer than one table in a hundred disagrees so often.
    if agree.sum() < -2.5 * np.sqrt(len(agree)):
        return (
            f": in {(agree < 0).sum()} of {len(agree)} pairs the larger of a(m, n) and a(n, m) is "
            f"the one that is published as the smaller; if so, {_REMEDY}"
        )
    return ""


def check_direction(label: str, a: Floats, scheme: Scheme) -> None:
    """Refuse published or shipped values that stand transposed, and warn of what resembles that.

    Resemblance cannot expose a fit of the paper's model. There a_mn - a_nm = U_nn - U_mm, which
    hardly follows the published differences.
    """
    for whose, known in known_tables(scheme).items():
        telling = _telling(a, known)
        straight, crossed = (telling & (np.abs(a - b) < _ROUNDING_K) for b in (known, known.T))
        if crossed.sum() >= 2 and crossed.sum() > max(2 * straight.sum(), telling.sum() / 4):
            m, n = scheme.numbers[np.argwhere(crossed)[0]]
            raise InputError(
                f"{label} looks transposed: it has {crossed.sum()} {whose} with a(n, m) in the "
                f"place of a(m, n), such as {a[crossed][0]:g} for a({m}, {n}), which is "
                f"{known[crossed][0]:g}; {_REMEDY}"
            )
    if doubt := _doubt(a, scheme):
        warnings.warn(f"{label} looks transposed{doubt}", UnifacWarning, stacklevel=2)
