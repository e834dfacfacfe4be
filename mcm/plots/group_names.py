"""Plain words and chemical families for main groups 1 to 50, for lists and pictures.

Both are model-labelled, and no calculation depends on them.
"""

from unifac.schemes import ORIGINAL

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
PLAIN_NAMES = {m: name for family in FAMILIES.values() for m, name in family.items()}


def group_label(m: int) -> str:
    """A main group by number, symbol and plain name: `11 CCOO (ester)`."""
    symbol, plain = ORIGINAL.main_groups[m], PLAIN_NAMES[m]
    spelled_out = len(symbol) > 4 and plain.startswith(symbol.lower())
    return f"{m} {plain}" if spelled_out else f"{m} {symbol} ({plain})"
