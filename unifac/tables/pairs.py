"""One pair of main groups in full: its values, their intervals, and what is published."""

from math import nan
from statistics import NormalDist
from typing import Any

from unifac.errors import CompoundError, InputError
from unifac.schemes import Interactions
from unifac.support.arrays import as_level
from unifac.support.units import ROOM_T
from unifac.tables.table import Table
from unifac.uncertainty.error_model import stacked


def _main_group(table: Table, text: str) -> int:
    try:
        return table.scheme.find_main_group(text)
    except InputError as error:
        # Short texts are slips for a group's name, even where they read as a SMILES or acronym.
        if len(str(text)) <= 4:
            raise
        try:
            compound = table.find_compound(text)
        except CompoundError:
            raise error from None
    number, *more = table.scheme.main_groups_of(compound.groups)
    if more:
        names = ", ".join(f"{table.scheme.main_groups[one]} ({one})" for one in (number, *more))
        raise InputError(f"{compound.name} holds the main groups {names}; name one of them")
    return number


def _at_room_temperature(
    table: Table, groups: tuple[int, int], way: str, z: float
) -> dict[str, Any]:
    """a + b T + c T^2 in one direction. It is far better known than a or b, which trade off."""
    interactions = table.among(groups)
    energy = float(interactions.energy(ROOM_T)[0, 1])
    published = table.scheme.published.among(table.scheme.rows(groups)).energy(ROOM_T)[0, 1]
    sd = nan
    if table.uncertainty is not None:
        offsets = stacked(table.uncertainty.offsets_among(groups))
        sd = float(Interactions(offsets).energy(ROOM_T)[:, 0, 1].std()) or nan
    return {
        f"energy_{way}_K": energy,
        f"energy_sd_{way}_K": sd,
        f"energy_interval_{way}_K": [energy - z * sd, energy + z * sd] if sd > 0 else None,
        f"energy_published_{way}_K": float(published),
    }


def pair_facts(table: Table, first: str, second: str, level: float = 0.9) -> dict[str, Any]:
    """`Table.pair` with intervals and subgroups. A compound of one main group may stand for it."""
    z, scheme = NormalDist().inv_cdf((1 + as_level(level)) / 2), table.scheme
    m, n = _main_group(table, first), _main_group(table, second)
    if m == n:
        raise InputError(
            f"{first} and {second} are both main group {m}, whose interaction with itself is 0 by "
            "definition; name two different main groups"
        )
    pair = {
        "table": table.name,
        "scheme": scheme.name,
        "molecules": table.has_molecules,
        **table.pair(m, n),
        "level": level,
    }
    for way, groups in ("mn", (m, n)), ("nm", (n, m)):
        published = float(scheme.published.a[tuple(scheme.rows(groups))])
        pair[f"published_{way}_K"] = published if scheme.is_published(m, n) else None
        a, sd = pair[f"a_{way}_K"], pair[f"sd_{way}_K"]
        pair[f"interval_{way}_K"] = [a - z * sd, a + z * sd] if sd > 0 else None
        if scheme.coefficients != "a":
            pair |= _at_room_temperature(table, groups, way, z)
        members = (group for group in scheme.subgroups.values() if group.main_group == groups[0])
        pair[f"subgroups_{way[0]}"] = {group.id: group.name for group in members}
    return pair
