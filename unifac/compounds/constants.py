"""Constants of pure compounds by CAS number, from the tables that `chemicals` ships.

The files are read directly: importing that package and pandas takes longer than all the rest of a
look-up. Its group-contribution estimates are never returned. They only help to tell which of the
tabulated values are mistakes.
"""

from functools import cache
from typing import NamedTuple

from unifac.compounds.catalogue import package_file

_REFERENCE_FLUIDS = "Misc/heos_constants.tsv"
_ORGANIC = "Misc/Physical Constants of Organic Compounds.csv"
_INORGANIC = "Misc/Physical Constants of Inorganic Compounds.csv"
_COMMON_CHEMISTRY = "Misc/common_chemistry_data.tsv"
_WEBBOOK = "Misc/webbook_constants.tsv"
_WIKIDATA = "Misc/wikidata_properties.tsv"
_JOBACK = "Misc/joback_predictions.tsv"
_CRITICAL = (
    _REFERENCE_FLUIDS,
    "Critical Properties/IUPACOrganicCriticalProps.tsv",
    "Critical Properties/Mathews1972InorganicCriticalProps.tsv",
    "Critical Properties/CRCCriticalOrganics.tsv",
    "Critical Properties/Appendix to PSRK Revision 4.tsv",
    "Critical Properties/PassutDanner1973.tsv",
    _WEBBOOK,
    "Critical Properties/DIPPRPinaMartines.tsv",
    "Critical Properties/Yaws Collection.tsv",
)
_SOURCES = {
    **dict.fromkeys(("Tc", "Pc", "Vc", "omega"), _CRITICAL),
    "Tb": (
        *(_REFERENCE_FLUIDS, _ORGANIC, _INORGANIC, _COMMON_CHEMISTRY, _WEBBOOK),
        *("Phase Change/Yaws Boiling Points.tsv", _WIKIDATA),
    ),
    "Tm": (
        "Phase Change/OpenNotebook Melting Points.tsv",
        *(_INORGANIC, _ORGANIC, _COMMON_CHEMISTRY, _WEBBOOK, _WIKIDATA),
    ),
    "Hfus": ("Phase Change/CRC Handbook Heat of Fusion.tsv", _WEBBOOK, _WIKIDATA),
    "dipole_moment": (
        *("Misc/cccbdb.nist.gov Dipoles.csv", "Misc/Muller Supporting Info Dipoles.csv"),
        *("Misc/Poling Dipole.csv", "Misc/psi4_dipoles.tsv"),
    ),
}
_SAME_WITHIN_K = 5.0
_AMBIENT_K = 293.0


class Consensus(NamedTuple):
    """The value that most tables give, how many do, and the values that differ from it."""

    value: float
    tables: int
    others: tuple[float, ...]


@cache
def _read(file: str) -> tuple[list[str], dict[str, str]]:
    """The header, and each line by its CAS number without hyphens, as some files write it."""
    header, *lines = package_file("chemicals", *file.split("/")).read_text("utf-8").split("\n")
    return header.split("\t"), {line.partition("\t")[0].replace("-", ""): line for line in lines}


def _cell(file: str, column: str, cas: str | None) -> float | None:
    if not cas:
        return None
    header, lines = _read(file)
    cells = lines.get(cas.replace("-", ""), "").split("\t")
    text = dict(zip(header, cells, strict=False)).get(column)
    return float(text) if text else None


def _by_file(column: str, cas: str | None) -> dict[str, float]:
    return {file: value for file in _SOURCES[column] if (value := _cell(file, column, cas))}


def tabulated(column: str, cas: str | None) -> float | None:
    """Tc, Pc, Vc, omega (SI units) or dipole_moment (debye), from the best table that has it."""
    values = (_cell(file, column, cas) for file in _SOURCES[column])
    return next((value for value in values if value is not None), None)


def critical_temperature(cas: str | None) -> float | None:
    """The critical temperature in K, or None if it is not tabulated."""
    return tabulated("Tc", cas)


def estimated_boiling_point(cas: str | None) -> float | None:
    """Joback's estimate in K, which is good to about 30 K for small molecules."""
    return _cell(_JOBACK, "Tb", cas)


def _consensus(values: list[float], within: float) -> Consensus | None:
    """Among equals the first wins, so list the values from the most trusted down."""
    if not values:
        return None
    best = max(values, key=lambda value: sum(abs(value - other) <= within for other in values))
    agreeing = [value for value in values if abs(best - value) <= within]
    return Consensus(agreeing[0], len(agreeing), tuple(v for v in values if v not in agreeing))


@cache
def boiling_consensus(cas: str | None) -> Consensus | None:
    """The boiling point at 1 atm in K, as the tables have it."""
    by_file = _by_file("Tb", cas)
    if _REFERENCE_FLUIDS in by_file:
        return Consensus(by_file[_REFERENCE_FLUIDS], len(by_file), ())
    values = list(by_file.values())
    # The usual mistake is a value that was measured under reduced pressure.
    if values and (estimate := estimated_boiling_point(cas)):
        nearest = min(values, key=lambda value: abs(value - estimate))
        values = [value for value in values if value > nearest - 50]
        if len(values) < 3 and _AMBIENT_K < max(values) < 0.8 * min(estimate, 700):
            return None
    return _consensus(values, _SAME_WITHIN_K)


def boiling_point(cas: str | None) -> float | None:
    """The boiling point at 1 atm in K, or None if it is not tabulated."""
    found = boiling_consensus(cas)
    return found.value if found else None


@cache
def melting_consensus(cas: str | None) -> Consensus | None:
    """The melting point in K, as the tables have it once their mistakes are left out.

    The usual mistakes are a boiling point, the melting point of a salt or other derivative, and a
    lost minus sign. All of them call a liquid a solid, so only high values need evidence.
    """
    values = _by_file("Tm", cas)
    if max(values.values(), default=0) > _AMBIENT_K:
        values = {file: T for file, T in values.items() if _may_melt_at(T, file, values, cas)}
    found = _consensus(list(values.values()), _SAME_WITHIN_K)
    if found and found.tables == 1 and min(values.values()) < found.value - 100:
        return _consensus(sorted(values.values()), _SAME_WITHIN_K)
    return found


def _may_melt_at(T: float, file: str, values: dict[str, float], cas: str | None) -> bool:
    tables = sum(abs(T - other) <= _SAME_WITHIN_K for other in values.values())
    if T <= _AMBIENT_K or tables >= 3 or file == _INORGANIC:
        return True
    boiling, estimate = boiling_point(cas), _cell(_JOBACK, "Tm", cas)
    if tables == 1 and file in (_COMMON_CHEMISTRY, _WEBBOOK):
        # These two hold most of the mistakes, so a value that stands alone must be an ordinary one.
        if estimate:
            return estimate + 80 > T and (not boiling or 0.8 * boiling > T)
        return boiling is not None and 0.7 * boiling > T
    return not (boiling and estimate and 0.95 * boiling < T and estimate + 100 < T)


def melting_point(cas: str | None) -> float | None:
    """The melting point in K, or None if no credible one is tabulated."""
    found = melting_consensus(cas)
    return found.value if found else None


def fusion_consensus(cas: str | None) -> Consensus | None:
    """The measured enthalpy of fusion in J/mol, as the tables have it."""
    values = list(_by_file("Hfus", cas).values())
    return _consensus(values, 0.1 * max(values, default=0))
