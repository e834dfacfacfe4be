"""AIOMFAC's published 2011 tables, read from `data/aiomfac/`. A gap is a key that is absent."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

from unifac.support.resources import data_path

Pair: TypeAlias = tuple[str, str]


@dataclass(frozen=True)
class Ion:
    """An ion with its van der Waals volume R and area Q, and its mass in kg/mol."""

    charge: int
    R: float
    Q: float
    mass: float


@dataclass(frozen=True)
class Subgroup:
    """A subgroup, with the main groups that it has in the short- and middle-range parts."""

    id: int
    short_range_group: str
    middle_range_group: str
    R: float
    Q: float
    mass: float


def read_rows(*path: str) -> list[dict[str, str]]:
    """The rows of a CSV file under `data/aiomfac/`."""
    with data_path("aiomfac", *path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _sizes(row: dict[str, str]) -> tuple[float, float, float]:
    return float(row["R"]), float(row["Q"]), float(row["M_g_per_mol"]) / 1000


def _by_pair(file: str, key: Pair, columns: Sequence[str]) -> dict[Pair, tuple[float, ...]]:
    return {
        (row[key[0]], row[key[1]]): tuple(float(row[column]) for column in columns)
        for row in read_rows(file)
        if row[columns[0]]
    }


@cache
def ions() -> dict[str, Ion]:
    """The 12 ions by name."""
    return {row["ion"]: Ion(int(row["charge"]), *_sizes(row)) for row in read_rows("ions.csv")}


@cache
def subgroups() -> dict[str, Subgroup]:
    """The subgroups by name."""
    return {
        row["subgroup"]: Subgroup(
            int(row["id"]), row["sr_main_group"], row["mr_main_group"], *_sizes(row)
        )
        for row in read_rows("subgroups.csv")
    }


@cache
def named_neutrals() -> dict[str, str]:
    """Water and the organics known by name, with their subgroups as text."""
    return {row["name"]: row["subgroups"] for row in read_rows("neutrals.csv")}


@cache
def neutral_spellings() -> dict[str, str]:
    """The name of each neutral, by all its names in lower case."""
    return {
        spelling.lower(): row["name"]
        for row in read_rows("neutrals.csv")
        for spelling in (row["name"], *filter(None, row["other_names"].split(";")))
    }


@cache
def short_range() -> dict[Pair, tuple[float, ...]]:
    """(a_mn,) in K by main groups (m, n)."""
    return _by_pair("sr_interactions.csv", ("m", "n"), ["a_mn_K"])


@cache
def cation_anion() -> dict[Pair, tuple[float, ...]]:
    """(b1, b2, b3, c1, c2) by (cation, anion)."""
    return _by_pair("mr_cation_anion.csv", ("cation", "anion"), ["b1", "b2", "b3", "c1", "c2"])


@cache
def group_ion() -> dict[Pair, tuple[float, ...]]:
    """(b1, b2, b3) by (main group, ion)."""
    return _by_pair("mr_group_ion.csv", ("mr_main_group", "ion"), ["b1", "b2", "b3"])


@cache
def ion_products() -> dict[tuple[str, ...], float]:
    """The coefficients R and Q of products of molalities, by their ions."""
    columns = ("cation_1", "cation_2", "anion")
    return {
        tuple(row[column] for column in columns if row[column]): float(row["value"])
        for row in read_rows("mr_special.csv")
    }
