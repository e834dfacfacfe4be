"""What a name or a CAS number says of itself, against which the catalogue's synonyms are held.

PubChem lists an acid under the names of its anion and salts, a monomer under its polymers, and a
pure compound under the CAS numbers of mixtures that contain it.
"""

import re

_ESTER = "[#6][O,S][$([C,N,S,P]=[O,S]),B,Si,P,Ti,$(C(O)O)]"
_CLAIMS = (
    (r"yl\)? ?[a-z0-9,'()-]*(?<!cyan)(?<!hydr)(?<!ol)ate$|\bester$", _ESTER, "an ester"),
    (r"^[a-z0-9,'()-]+(?<!cyan)(?<!hydr)ate$", f"[-,$({_ESTER})]", "an anion"),
    (r"(an|en)oic acid$|carboxylic acid$", "C(=O)[OH]", "a carboxylic acid"),
    (r"(anol|diol|triol|phenol|yl alcohol)$", "[OH,SH]", "an alcohol"),
    (r"(anone|ketone|aldehyde|anal)$", "[#6,P]=[O,S]", "a carbonyl compound"),
    (r"(nitrile|cyanide)$", "C#N", "a nitrile"),
    (r"(ylamine|anamine|diamine|amide)$|amino|nitro", "[#7]", "a compound of nitrogen"),
    (r"\bether$", "[#6,Si]~[#8,#16]", "an ether"),
    (r"chloro(?!phyll|gen)|chloride", "[#17]", "a compound of chlorine"),
    (r"bromo|bromide", "[#35]", "a compound of bromine"),
    (r"fluoro(?!ne)|fluoride", "[#9]", "a compound of fluorine"),
    (r"\biodo|iodide", "[#53]", "a compound of iodine"),
    (
        r"\b(salt|sodium|potassium|lithium|calcium|magnesium|zinc)\b",
        "[+,!#1;!#6;!#7;!#8]",
        "a salt",
    ),
)
_NOT_ONE_MOLECULE = re.compile(
    r"^poly(?!ol)|polymer|\b(mixture|mixed|isomers|resins?|solution|distillates?|naphtha|"
    r"petroleum|extract|fatty|acids|alcohols|esters|alkanes|hydrocarbons)\b|\bc[0-9]+-c?[0-9]+\b"
)
_MIXTURES_CAS = ((8000, 9099), (64741, 64743))
"""First blocks that the registry gave to natural products, polymers and refinery streams."""
_MOSTLY_MIXTURES_CAS = ((1300, 1341), (25100, 35999), (61788, 61791), (67700, 101999))
"""Blocks of unspecified isomers and of the industrial inventories. A compound's own number may lie
there; a borrowed one is taken for a mixture's."""


def clash(name: str, smiles: str | None) -> str | None:
    """What a lower-case name claims to be, if this structure is not that."""
    claims = [(smarts, what) for words, smarts, what in _CLAIMS if re.search(words, name)]
    if not (claims and smiles) or "." in smiles:
        return None
    from unifac.compounds.structure import elements, matches

    if not elements(smiles):
        return None
    return next((what for smarts, what in claims if not matches(smiles, smarts)), None)


def names_a_mixture(name: str) -> bool:
    """Whether a lower-case name is that of a mixture or a polymer."""
    return bool(_NOT_ONE_MOLECULE.search(name))


def numbers_a_mixture(cas: str, borrowed: bool) -> bool:
    """Whether a CAS number is a mixture's. A `borrowed` one is only listed among synonyms."""
    first = int(cas.partition("-")[0])
    blocks = _MIXTURES_CAS + (_MOSTLY_MIXTURES_CAS if borrowed else ())
    return any(low <= first <= high for low, high in blocks)


def is_acronym(text: str) -> bool:
    """Whether a text may be a few initials."""
    return bool(re.fullmatch(r"[A-Za-z]{1,4}|[A-Z]{5,6}|[0-9]-?[A-Z]{2,4}", text))
