"""Plain words and chemical families for the main groups, for lists and pictures.

Both are model-labelled, and no calculation depends on them.
"""

from functools import cache

from unifac.schemes import ORIGINAL, Scheme
from unifac.tables import Table

FAMILIES = {
    "hydrocarbons": {1: "alkane", 2: "alkene", 3: "aromatic", 4: "alkylaromatic", 34: "alkyne"},
    "water, OH and acids": {
        **{5: "alcohol", 6: "methanol", 7: "water", 8: "phenol", 20: "carboxylic acid"},
        **{31: "ethanediol", 47: "glycol ether"},
    },
    "carbonyls and ethers": {
        **{9: "ketone", 10: "aldehyde", 11: "ester", 12: "formate", 13: "ether"},
        **{30: "furfural", 41: "bare ester"},
    },
    "amines": {
        **{14: "primary amine", 15: "secondary amine", 16: "tertiary amine", 17: "aniline"},
        **{18: "pyridine", 49: "morpholine"},
    },
    "amides, nitriles, nitro, DMSO": {
        **{19: "nitrile", 26: "nitroalkane", 27: "nitroaromatic", 35: "sulfoxide"},
        **{36: "acrylonitrile", 39: "formamide", 44: "pyrrolidone", 46: "amide"},
    },
    "halogens": {
        **{21: "chloroalkane", 22: "dichloro", 23: "trichloro", 24: "tetrachloro"},
        **{25: "chloroaromatic", 32: "iodo", 33: "bromo", 37: "chloroalkene"},
        **{38: "fluoroaromatic", 40: "fluoroalkane", 45: "chlorofluoro"},
    },
    "other sulfur, silicon": {
        **{28: "carbon disulfide", 29: "thiol", 48: "sulfide", 50: "thiophene"},
        **{42: "silane", 43: "siloxane"},
    },
}
# Modified UNIFAC shares the first 41 main groups.
_DORTMUND = {
    "hydrocarbons": {42: "cycloalkane"},
    "water, OH and acids": {44: "formic acid"},
    "carbonyls and ethers": {43: "cyclic ether", 53: "epoxide", 55: "carbonate"},
    "amides, nitriles, nitro, DMSO": {
        **{46: "lactam", 47: "amide", 48: "dialkylamide", 49: "alkylformamide", 56: "sulfone"},
    },
    "halogens": {45: "chloroform"},
    "other sulfur, silicon": {52: "thiophene", 61: "sulfide", 93: "disulfide"},
    "ions": {
        **{84: "imidazolium", 87: "pyrrolidinium", 89: "fluoroborate", 90: "pyridinium"},
        **{91: "triflate", 98: "sulfate", 99: "fluorophosphate"},
    },
}


def families(scheme: Scheme) -> dict[str, dict[int, str]]:
    """For each family, the plain names of its completed main groups by their numbers."""
    if scheme is ORIGINAL:
        return FAMILIES
    shared = {k: {m: name for m, name in own.items() if m <= 41} for k, own in FAMILIES.items()}
    return {k: shared.get(k, {}) | _DORTMUND.get(k, {}) for k in FAMILIES | _DORTMUND}


@cache
def plain_names(scheme: Scheme) -> dict[int, str]:
    """The plain name of each completed main group."""
    return dict(sorted(item for family in families(scheme).values() for item in family.items()))


def table_title(table: Table) -> str:
    """A table in a picture of its groups, which cannot show a layer of molecules."""
    if table.has_molecules:
        return f"the groups of {table.name} (without its layer of molecules)"
    return f"the table {table.name}"


def group_label(m: int, scheme: Scheme) -> str:
    """A main group by number, symbol and plain name: `11 CCOO (ester)`."""
    symbol, plain = scheme.main_groups[m], plain_names(scheme)[m]
    spelled_out = len(symbol) > 4 and plain.startswith(symbol.lower().rstrip("s"))
    return f"{m} {plain}" if spelled_out else f"{m} {symbol} ({plain})"
