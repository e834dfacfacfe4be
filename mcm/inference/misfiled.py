"""Measured points that cannot be what their columns say. They are scored, but never trained on."""

import numpy as np
import pandas as pd

from mcm.measurements.collection import fraction_columns

_LARGEST_HEAT = 2e4  # J/mol
_COLDEST_TIE_LINE = 150.0  # K
_T_WINDOW = 50.0  # K
_NEARLY_PURE, _FEWEST_ALIKE, _SHARE_ALIKE = 0.9, 3, 0.2


def misfiled(frame: pd.DataFrame) -> pd.Series:
    """Whether each point of a `Points.frame` shows one of three mistakes of the archives.

    They are the heat of dissolving a solid as an excess enthalpy, a pressure in the place of a
    tie line's temperature, and exchanged columns in a set of tie lines. Then both ends of many of
    its lines are nearly the same pure compound, which is otherwise rare even at a plait point.
    """
    lines = frame[frame.kind == "lle_ternary"]
    ends = (lines[fraction_columns(phase)].to_numpy(float) for phase in ("x", "x_other"))
    alike = pd.Series(np.minimum(*ends).max(axis=1) > _NEARLY_PURE, lines.index)
    sets = alike.groupby([lines.system, lines.dataset])
    exchanged = (sets.transform("sum") >= _FEWEST_ALIKE) & (sets.transform("mean") >= _SHARE_ALIKE)
    wrong = (exchanged | (lines.T_K < _COLDEST_TIE_LINE)).reindex(frame.index, fill_value=False)
    return wrong | (frame.hE_J_mol.abs() > _LARGEST_HEAT)


def decadic(frame: pd.DataFrame) -> pd.Series:
    """Whether each point is in a set of gamma at one T in which log10 was taken for ln.

    Its logarithms are then 0.43 times what others measured nearby. Such values agree with each
    other across similar systems, so the layer of molecules would believe them.
    """
    dilute = frame[frame.kind == "gamma_inf"]
    ln_gamma = pd.Series(np.log(dilute.gamma_inf))
    nearby = ln_gamma.groupby([dilute.system, (dilute.T_K / _T_WINDOW).round()])
    usual = nearby.transform("median").where(nearby.transform("size") > 2)
    ratios = (ln_gamma / usual.where(usual > 1)).groupby([dilute.reference, dilute.T_K])
    is_set = (ratios.transform("count") >= 3) & ratios.transform("median").between(0.33, 0.55)
    return is_set.reindex(frame.index, fill_value=False)
