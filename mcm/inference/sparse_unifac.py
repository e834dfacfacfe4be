"""UNIFAC for many real liquids, laid out as the sparse products that Stan evaluates.

For a liquid with area fractions theta, let around_n = sum_m theta_m psi_mn. Then

    ln gamma_i^R = q_i + sum_n area_in ln(around_n(pure i) / around_n(mixture))
                       - sum_n q_i theta_n around_n(pure i) / around_n(mixture).

Every sum is a constant sparse matrix times a vector, whatever the number of groups, and each psi
and each `around` that several measurements share is computed once.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mcm.inference.records import Layered, Places
from unifac.schemes import Interactions
from unifac.support.arrays import Floats


class Molecules(NamedTuple):
    """Volumes (M,), areas by main group (M, G), and the scheme's power of the volumes."""

    volume: Floats
    area: Floats
    volume_power: float


class States(NamedTuple):
    """ln gamma is wanted of the first of `members` (L, n), at fractions x (L, n) and T in K."""

    members: Places
    x: Floats
    T: Floats


class UnifacInputs(NamedTuple):
    """The data of Stan's `sparse_ln_gamma`; `measurements.standata` describes them."""

    L: int
    athermal: Floats
    psi_count: int
    psi_cell: Places
    psi_T: Floats
    psi_fixed: Floats
    numerator: Places
    denominator: Places
    around: Layered
    logs: Layered
    ratios: Layered


def distinct(states: States) -> tuple[States, Places]:
    """Each state once, and the place of every state among those."""
    # Rounding lets x and 1 - (1 - x) meet, so that the components of a liquid share it.
    keys = pd.DataFrame(np.column_stack([states.members, states.x.round(13), states.T]))
    place = keys.groupby(list(keys)).ngroup().to_numpy()
    first = np.unique(place, return_index=True)[1]
    return States._make(values[first] for values in states), place


def _combinatorial(molecules: Molecules, states: States) -> Floats:
    def relative(size: Floats) -> Floats:
        return np.asarray(size[states.members[:, 0]] / np.vecdot(states.x, size[states.members]))

    volume, q = molecules.volume, molecules.area.sum(axis=1)
    V, V_over_F = relative(volume**molecules.volume_power), relative(volume) / relative(q)
    return 1 - V + np.log(V) - 5 * q[states.members[:, 0]] * (1 - V_over_F + np.log(V_over_F))


def _liquids(area: Floats, states: States) -> tuple[Floats, Floats, Places]:
    """Area fractions and T of the distinct liquids; each state's pure solute and mixture (2, L)."""
    x = np.vstack([np.broadcast_to(np.eye(states.x.shape[1])[0], states.x.shape), states.x])
    members = np.where(x > 0, np.tile(states.members, (2, 1)), -1)
    cells = np.arange(len(x))[:, None], members.argsort(axis=1)
    liquids, place = distinct(States(members[cells], x[cells], np.tile(states.T, 2)))
    theta = np.einsum("lk,lkg->lg", liquids.x, area[liquids.members])
    return theta / theta.sum(axis=1, keepdims=True), liquids.T, place.reshape(2, -1)


def unifac_inputs(molecules: Molecules, states: States, fixed: Interactions) -> UnifacInputs:
    """Stan adds its own interactions to the `fixed` ones."""
    area, solute = molecules.area, states.members[:, 0]
    groups, q = area.shape[1], area.sum(axis=1)
    theta, T, (pure, mixed) = _liquids(area, states)

    log_state, log_group = np.nonzero(area[solute])
    ratio_state, ratio_group = np.nonzero((theta > 0)[mixed])
    wanted = [
        liquid[state] * groups + group
        for state, group in ((log_state, log_group), (ratio_state, ratio_group))
        for liquid in (pure, mixed)
    ]
    arounds, place = np.unique(np.concatenate(wanted), return_inverse=True)
    logged, numerator, denominator = np.split(place, [2 * len(log_state), -len(ratio_state)])

    liquid, n = np.divmod(arounds, groups)
    around, m = np.nonzero((theta > 0)[liquid])
    liquid, n = liquid[around], n[around]
    temperatures, level = np.unique(T, return_inverse=True)
    # psi_mm is 1 at every temperature, so one entry serves them all.
    psi_keys = np.where(m == n, 0, (m + groups * n) * len(temperatures) + level[liquid])
    psi_keys, psi = np.unique(psi_keys, return_inverse=True)
    cell, psi_T = psi_keys // len(temperatures), temperatures[psi_keys % len(temperatures)]

    own_area = area[solute[log_state], log_group]
    ratio_weight = q[solute[ratio_state]] * theta[mixed[ratio_state], ratio_group]
    return UnifacInputs(
        L=len(solute),
        athermal=_combinatorial(molecules, states) + q[solute],
        psi_count=len(cell),
        psi_cell=cell + 1,
        psi_T=psi_T,
        psi_fixed=(fixed.coefficients[:, cell % groups, cell // groups] * fixed.powers(psi_T)).sum(
            0
        ),
        numerator=numerator + 1,
        denominator=denominator + 1,
        around=Layered.of(theta[liquid, m], around, psi),
        logs=Layered.of(np.r_[own_area, -own_area], np.tile(log_state, 2), logged),
        ratios=Layered.of(ratio_weight, ratio_state, np.arange(len(ratio_state))),
    )
