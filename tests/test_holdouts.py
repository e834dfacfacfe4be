"""No held-out system may come back: reversed, as another kind, or through a column `fold`."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, strategies as st

import mcm
import unifac
from mcm.measurements.collection import with_all_columns
from mcm.measurements.points import usable_points
from mcm.scoring.holdouts import HOLD_OUTS, check_no_leak, folds, missing_pairs, splits

NAMES = ["water", "ethanol", "hexane", "thiophene", "morpholine", "nitromethane"]
COMPOUNDS = {name: unifac.find_compound(name) for name in NAMES}
VALUES = {
    "vle": {"x1": 0.5, "p_Pa": 1e4},
    "gamma_inf": {"x1": 0.0, "gamma_inf": 3.0},
    "lle": {"x1": 0.1},
    "excess_enthalpy": {"x1": 0.5, "hE_J_mol": 100.0},
    "solubility": {"x1": 0.1, "Tm_K": 350.0, "Hfus_J_mol": 1e4},
}


def points_of(*rows):
    frame = with_all_columns(pd.DataFrame(rows).assign(T_K=300.0))
    frame["component3"] = frame.component3.fillna("")
    return usable_points(mcm.Measurements(frame, COMPOUNDS))


def binary(kind, first, second, fold=-1):
    return {"kind": kind, "component1": first, "component2": second, "fold": fold} | VALUES[kind]


def tie_line(third_in_a, third_in_b, fold):
    fractions = {"x1": 0.9 - third_in_a, "x2": 0.1, "x3": third_in_a}
    fractions |= {"x1_other": 0.2, "x2_other": 0.8 - third_in_b, "x3_other": third_in_b}
    names = {"component1": "water", "component2": "hexane", "component3": "ethanol"}
    return {"kind": "lle_ternary", "fold": fold} | names | fractions


def pairs(frame):
    return set(map(frozenset, zip(frame.component1, frame.component2, strict=True)))


rows = st.tuples(
    st.sampled_from(list(VALUES)), st.sampled_from(list(permutations(NAMES, 2))), st.integers(-1, 7)
)


@given(st.lists(rows, min_size=1, max_size=25), st.sampled_from(HOLD_OUTS))
def test_no_scored_pair_is_trained_on_and_none_is_scored_twice(drawn, hold_out):
    points = points_of(*(binary(kind, *pair, fold) for kind, pair, fold in drawn))
    frame, found = points.frame, splits(points, hold_out)
    for split in found:
        assert not pairs(frame[split.scored]) & pairs(frame[~split.unseen])
    wanted = frame.gap if hold_out in ("gaps", "missing_pairs") else np.ones(len(frame))
    assert sum(split.scored.astype(int) for split in found).tolist() == wanted.tolist()


@pytest.mark.parametrize(
    "returned",
    [
        binary("gamma_inf", "water", "hexane"),
        binary("excess_enthalpy", "hexane", "water"),
        binary("gamma_inf", "hexane", "water", fold=4),
        tie_line(0.0, 0.0, fold=4),
    ],
    ids=["reversed", "another kind", "another fold", "edge of a ternary"],
)
def test_a_pair_that_comes_back_leaves_too_and_is_caught_if_it_stays(returned):
    points = points_of(binary("gamma_inf", "hexane", "water", fold=2), returned)
    split = splits(points, "systems")[2]
    assert split.unseen.tolist() == [True, True]
    first_only = np.array([True, False])
    with pytest.raises(unifac.InputError, match=r"in the training data, such as hexane \+ water"):
        check_no_leak(points, replace(split, unseen=first_only, scored=first_only))


def test_a_ternary_system_leaves_by_its_own_fold():
    points = points_of(binary("lle", "hexane", "water", fold=2), tie_line(0.1, 0.05, fold=4))
    assert [split.unseen.tolist() for split in splits(points, "systems")[2::2]] == [
        [True, False],
        [False, True],
    ]


def test_a_users_fold_column_holds_for_new_pairs_but_cannot_move_a_bundled_one(tmp_path):
    lines = [f"water,thiophene,300,300,{k}" for k in range(5)] + ["iodoethane,hexane,300,2,3"]
    (tmp_path / "own.csv").write_text("\n".join(["solute,solvent,T_K,gamma_inf,fold", *lines]))
    bundled = mcm.bundled_measurements()
    both = mcm.Measurements.concat([bundled, mcm.read_measurements(tmp_path / "own.csv")])
    frame = both.to_frame().assign(found=folds(both.frame))
    stated = frame[: len(bundled)].query("fold >= 0")
    assert (stated.found == stated.fold).all()
    pair = frame.name1.isin(["water", "thiophene"]) & frame.name2.isin(["water", "thiophene"])
    assert pair.sum() > 5
    assert frame.found[pair & (frame.component3 == "")].nunique() == 1
    assert frame.found.iloc[-1] == 3


@pytest.fixture(scope="module")
def bundled():
    measurements = mcm.bundled_measurements()
    one_each = ~measurements.frame.duplicated(["kind", "component1", "component2", "component3"])
    return usable_points(
        measurements.where(one_each & ~measurements.frame.kind.str.contains("vle"))
    )


def test_a_fifth_of_the_molecules_has_no_measurement_of_any_kind(bundled):
    members = bundled.frame[["component1", "component2", "component3"]].to_numpy()
    for split in splits(bundled, "molecules"):
        seen = set(members[~split.unseen].flat) | {""}
        assert all(set(row) - seen for row in members[split.scored])
        assert len(set(bundled.compounds) - seen) > 0.15 * len(bundled.compounds)


def test_a_scored_missing_pair_is_in_no_system_of_the_training(bundled):
    needs = pd.Series(missing_pairs(bundled))
    for split in splits(bundled, "missing_pairs"):
        scored, seen = (set(needs[mask].sum()) for mask in (split.scored, ~split.unseen))
        assert scored
        assert seen
        assert not scored & seen
