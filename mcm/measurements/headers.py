"""What the name of a column means: `T / °C`, `x1''`, `100 w(ethanol)`, `Solute_SMILES`."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from mcm.measurements.units import UNITS
from unifac.tabular.cells import plain_text
from unifac.tabular.columns import name_key

IDENTIFIERS = ("inchikey", "inchi", "smiles", "cas", "", "name")
"""Kinds of identifier, the most exact first."""


@dataclass(frozen=True)
class Field:
    """One column's meaning.

    `role` is component, T, p, x (a liquid), y (the vapour), gamma, hE, Tm, Hfus or in `_LABELS`.
    `unit` is also a component's kind of identifier, and gamma's logarithm. A value is `of`
    component 1, 2 or 3, or of the compound with this `name`, or both; if the name says neither, it
    is `bare`, and `of` is 1. `phase` labels one of two liquids, and `basis` is mole or mass if the
    name says so. A `wordy` fraction has no symbol, so that it may be something else.
    `doubt` tells why a column that looks like its role cannot be used.
    """

    role: str
    unit: str = ""
    of: str = ""
    name: str = ""
    phase: str = ""
    basis: str = ""
    scale: float = 1.0
    dilute: bool = False
    doubt: str = ""
    bare: bool = False
    wordy: bool = False
    is_solubility: bool = False


_LABELS = {
    "system": ("system", "mixture", "binary", "binarysystem"),
    "kind": ("kind", "type", "datatype"),
    "phase": ("phase",),
    "dataset": ("dataset", "datasetid", "series"),
    "reference": ("reference", "doi", "source", "ref"),
    "origin": ("origin",),
    "fold": ("fold",),
    "benchmark": ("benchmark",),
}
_ROLES = {name: role for role, names in _LABELS.items() for name in names}
_GREEK = str.maketrans(
    {"γ": " gamma ", "Γ": " gamma ", "∞": " inf ", "α": " alpha ", "β": " beta ", "θ": "T"}
    | {"ϑ": "T", '"': "''", "_": " ", "^": " ", "$": "", "\\": "", "{": " ", "}": " ", "#": ""}
)
_KIND_OF_ID = "(inchikey|inchi|smiles|cas(?:rn|no|number)?|name)?"
_COMPONENT = re.compile(
    rf"{_KIND_OF_ID}(?:of)?(?:(solute|solvent)|"
    rf"(component|compound|comp|substance|species|chemical|mol)?([1-9abcij]))?{_KIND_OF_ID}"
)
_ORDINALS = {"solute": "1", "solvent": "2", "a": "1", "b": "2", "c": "3"}
_ORDINALS |= {"first": "1", "second": "2", "third": "3"}
_WORD_BREAK = re.compile("(?<=[a-z]{3})(?=[A-Z])|</?sub>")
_MEASURED = re.compile(
    r"(?i)(?<![a-z])(?:experimental|expt?l?|measured|meas|observed|obs)(?![a-z])\.?"
    r"|(?<=^[tpxy])exp(?![a-z])|(?<=^[tpxy]) ?(?:data|eq)$|(?<=^x) ?l$|(?<=^y) ?v$"
    r"|(?-i:(?<=^[xy])i$)"
)
_DERIVED = re.compile(
    r"(?i)(?<![a-z])(?:calc?(?:ulated|d)?|pred(?:icted)?|fit(?:ted)?|model|unifac|nrtl|uniquac"
    r"|wilson|ideal|err(?:or)?|sd|std|sigma|unc(?:ertainty)?|dev(?:iation)?|diff|resid(?:ual)?"
    r"|sat|crit(?:ical)?|feed|overall|purity|impurit(?:y|ies)|yield|conversion)"
    r"(?![a-z])|±"
)
_T = re.compile(
    r"(?i)(?:(?:boiling|bubble|equilibrium|cloud|total)[ -](?:point )?)?"
    r"(?:temp[eé]ratur[ea]?|temp|t ?(?:b|bp|boil|eq)(?![a-z])|t|b\.?p|(?<=[ -])point)"
    r"(?:(?![a-z])|(?=k$|deg)|(?<=p)(?=[cf]$))"
)
_P = re.compile(
    r"(?i)(?:(?:total|vapou?r|bubble|system|absolute)[ -](?:point )?)?(?:pressure|press?|p)"
    r"(?: ?(?:total|tot|abs)(?![a-z]))?(?:(?![a-z])|(?=[khm]?pa$|m?bar$|atm$|mmhg$))"
)
_AT_EQUILIBRIUM = re.compile(
    r"(?i)(?:(?<=^[tp])|(?<=[ (]))(?:(?:at )?(?:bubble|bub|boiling|equilibrium|equil|eq)"
    r"(?:[ -]?point)?|mix(?:ture)?)(?![a-z])\.?"
)
_TM = re.compile(r"(?i)(?:t ?(?:m|fus|melt)|melting (?:point|temperature))(?![a-z])")
_HFUS = re.compile(
    r"(?i)(?:(?:d|δ|delta)? ?(?:h ?fus|fus ?h)(?: ?m)?|(?:enthalpy|heat) of fusion)(?![a-z])"
)
_HE = re.compile(r"(?i)(?:h ?m? ?e ?[mx]?|excess (?:molar )?enthalpy)(?![a-z])")
_GAMMA = re.compile(
    r"(ln|log10|log|lg)?(?P<before>limiting|infinitedilution)?"
    r"(?:gamma|activitycoeff(?:icient)?s?|(?P<idac>idac|ginf))(?P<first>[12]|i|12|13)?"
    r"(?P<after>(?:at)?inf(?:ty|inity|inite(?:dilution)?)?|oo)?(?P<last>[12]|i)?"
)
_FACTOR = re.compile(
    r"^10(?:(0{1,6})| ([1-9])) ?[*·×]? ?(?=[a-z])| ?[*·×x] ?10(?:(0{1,6})| ([1-9]))\b"
)
_LETTER = re.compile(r"(wy|yw|wx|xw|[xyw])(?:(?![a-z])|(?=[ab]\b))")
_WORDS = {
    "mass": r"(?:mass|weight|wt)\.?-?(?: ?(?:fraction|frac\.?))?|w/w|g/g|kg/kg",
    "mole": r"mol/mol|(?:molar|mole|mol)\.?-?(?: ?(?:fraction|frac\.?))?",
    "percent": r"per ?cent|pct",
    "solubility": r"solubility",
    "vapour": r"(?:vapou?r|vap|gas)(?: phase)?",
    "liquid": r"(?:liquid|liq)(?: phase)?",
    "filler": r"of|in|the|fraction|frac|component|composition|comp|phase|layer",
}
_LIQUIDS = (
    r"i|alpha|org(?:anic)?|upper|l1|(?:phase|liquid) ?[1a]|(?<=[123] )a",
    r"ii|beta|aq(?:ueous)?|lower|other|l2|(?:phase|liquid) ?[2b]|(?<=[123] )b",
)
_NAMED_LIQUID = re.compile(r"(?<![^ (])[^ ()]+(?:[- ]rich(?: phase| layer)?| (?:phase|layer))\b")
_OTHER_MEASURE = re.compile(
    r"\b(?:vol(?:ume)?|v/v|w/v|pp[mb]w?|molal\w*|molarity|ratio|[mμu]mol/mol|(?:[mμu]?g|mol)/kg"
    r"|[mμu]g/g|\w+/(?:m?l|dm ?3|m ?3|100 ?g)|10 ?-? ?[0-9]|1?e-?[0-9])\b|‰"
)
_PUNCTUATION = " ()[]/,:;.*-"


def _with_unit(role: str, rest: str) -> Field:
    unit = re.sub(r"(?i)^in ", "", rest.strip(" ()[]/,:.-")).strip(" ()[]")
    known = UNITS[role].recognise(unit)
    if known or not unit:
        return Field(role, known or "")
    shown = unit + ")" * (unit.count("(") > unit.count(")"))
    if re.match(r"[1-9](?![0-9])", unit):
        return Field(role, doubt="is for one component, not for the mixture")
    return Field(role, doubt=f"has the unknown unit {shown!r} (known are {UNITS[role].known})")


def _component(key: str) -> Field | None:
    key = re.sub("^(first|second|third)(.+)", lambda word: word[2] + _ORDINALS[word[1]], key)
    match = _COMPONENT.fullmatch(key)
    if not match or not (which := match[2] or match[4]):
        return None
    identifier = match[1] or match[5] or ""
    if not (identifier or match[2] or match[3]):
        return None
    which = {"i": "1", "j": "2"}.get(which, which)
    identifier = "cas" if identifier.startswith("cas") else identifier
    return Field("component", identifier, _ORDINALS.get(which, which))


def _gamma(key: str) -> Field | None:
    if not (match := _GAMMA.fullmatch(key)):
        return None
    which = "2" if (match["first"] or match["last"]) == "2" else "1"
    dilute = bool(match["before"] or match["idac"] or match["after"])
    return Field("gamma", {"lg": "log10"}.get(match[1], match[1] or ""), which, dilute=dilute)


def _take(words: str, text: str) -> tuple[str, str]:
    """The first of these words that `text` has, and the text without them."""
    pattern = re.compile(rf"(?<![a-z'])(?:{words})(?![a-z0-9']|-[a-z])")
    return match[0] if (match := pattern.search(text)) else "", pattern.sub(" ", text)


def liquid_label(text: str) -> tuple[str, str]:
    """The label of one of two liquids, such that the first sorts first, and the other text."""
    primes = re.search(r"(?<![a-z])'{1,2}(?![-,])|(?<=[a-z])'{1,2}(?![-,a-z])", text)
    if primes:
        return f"{len(primes[0])}'", text.replace(primes[0], " ")
    for rank, words in enumerate(_LIQUIDS, 1):
        found, rest = _take(words, text)
        if found:
            return f"{rank} {found[0]}", rest
    named = _NAMED_LIQUID.search(text)
    if named and not re.match(r"(liq|vap|gas)", named[0]):
        return f"3 {named[0]}", text.replace(named[0], " ")
    return "", text


def _fraction(text: str) -> Field | None:
    scale = 1.0
    if factor := _FACTOR.search(text):
        zeros, power = factor[1] or factor[3], factor[2] or factor[4]
        scale = 10.0 ** -(1 + len(zeros) if zeros else int(power))
        text = text.replace(factor[0], "", 1).strip()
    letter = _LETTER.match(text)
    symbol, rest = (letter[1], text[letter.end() :]) if letter else ("", text)
    is_share = bool(re.search(r"frac|%|per ?cent|pct", rest))
    found = {"percent": "%" in rest}
    phase, rest = liquid_label(rest.replace("%", " "))
    for meaning, words in _WORDS.items():
        present, rest = _take(words, rest)
        found[meaning] = bool(present) or found.get(meaning, False)
    wordy = not symbol and not (is_share and (found["mass"] or found["mole"]))
    if wordy and (last := re.fullmatch("(.+) ([xy])", rest.strip())):
        rest = f"{last[2]} {last[1]}"
    elif wordy and not (found["liquid"] or found["vapour"] or found["solubility"]):
        return None
    # Words such as "mole fraction" may come before the symbol.
    rest = rest.strip(_PUNCTUATION)
    if not symbol and (letter := _LETTER.match(rest)):
        symbol, rest = letter[1], rest[letter.end() :]
    which = re.sub(r"\(\s*\)|\[\s*\]", "", rest).strip(_PUNCTUATION)
    number, name = (_ORDINALS.get(which, which or "1"), "")
    if both := re.fullmatch(r"([1-9])[ (]+(.+)|(.+?)[ (]+([1-9])", which):
        number, name = both[1] or both[4], (both[2] or both[3]).strip(_PUNCTUATION)
    elif not re.fullmatch("[1-9]", number):
        number, name = "", which
    role = "y" if "y" in symbol or found["vapour"] else "x"
    basis = "mass" if "w" in symbol or found["mass"] else "mole" if found["mole"] else ""
    if _OTHER_MEASURE.search(text):
        is_other = wordy and not found["solubility"]
        return None if is_other else Field(role, doubt="is not a mole or mass fraction")
    unit = "%" if found["percent"] else ""
    flags = {"bare": not which, "wordy": wordy, "is_solubility": found["solubility"]}
    return Field(role, unit, number, " ".join(name.split()), phase, basis, scale, doubt="", **flags)


@lru_cache(maxsize=4096)
def field_of(name: str) -> Field | None:
    """The meaning of a column's name; None for one that gives no measured value."""
    if len(name) > 120:
        return None
    text = _WORD_BREAK.sub(" ", plain_text(name).replace("\\circ", "°").translate(_GREEK))
    text = " ".join(_MEASURED.sub(" ", text).split())
    text = re.sub(r"(?<=.)(?:±|\+/-) ?[0-9][0-9.,]*", "", text)
    text = re.sub(r"\(\s*\)|\[\s*\]", "", text).strip()
    text = re.sub("^% (?=[TtPpXxYy](?![a-z]))", "", text)
    key = name_key(text)
    if not key or _DERIVED.search(text):
        return None
    if key in _ROLES:
        return Field(_ROLES[key])
    if found := _component(key) or _gamma(key):
        return found
    for role, pattern in (("Tm", _TM), ("Hfus", _HFUS), ("T", _T), ("p", _P), ("hE", _HE)):
        for words in (text, _AT_EQUILIBRIUM.sub("", text)):
            if match := pattern.match(words):
                return _with_unit(role, _AT_EQUILIBRIUM.sub("", words[match.end() :]))
    text = re.sub(r"^([xyw])(?=[A-Z][A-Za-z0-9])", r"\1 ", text)
    found = _fraction(text.lower())
    # Letter case tells formulas and SMILES apart: CO is not Co.
    if found and found.name and (written := re.search(re.escape(found.name), text, re.IGNORECASE)):
        return replace(found, name=written[0])
    return found
