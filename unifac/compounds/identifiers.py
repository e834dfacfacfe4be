"""Decide what kind of identifier a text is, and which compound it names."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from unifac.compounds.catalogue import (
    SKELETON,
    Identity,
    common_names,
    is_common,
    isomers,
    look_up,
    measured_compounds,
    positional_isomers,
    read_rows,
    respellings,
)
from unifac.compounds.spelling import Suggester, spellings, tidy
from unifac.compounds.synonyms import clash, is_acronym, names_a_mixture, numbers_a_mixture
from unifac.errors import CompoundError

_INCHIKEY = re.compile(r"(?:InChIKey=)?([A-Z]{14}-[A-Z]{10}-[A-Z])", re.IGNORECASE)
_CAS = re.compile(r"(?:CAS[ :]*)?0*([0-9]{2,10}-[0-9]{2}-[0-9])", re.IGNORECASE)
_SMILES = re.compile(r"(?=[A-Za-z\[])(?:\[[^\[\]\s]+\]|Cl|Br|[BCNOPSFIbcnops0-9()=#$:%./\\+-])+")
_INITIALS = re.compile(r"(?=.*[BP])[A-Z]{2,4}")
"""A SMILES with bare boron or phosphorus is far rarer than an abbreviation that is spelt alike."""
_PART_OF_A_NAME = re.compile(
    r".*(yl|ylene|ic|[,-]) .*|.* (glycol|alcohol|ether|acid|ketone|sulfone|\w*(ate|ide|amine))",
    re.IGNORECASE,
)
_FORMULA = re.compile(r"(?:[A-Z][a-z]?[0-9]*)+")
_GASES_THAT_READ_AS_SMILES = {
    "CO": "carbon monoxide",
    "NO": "nitric oxide",
    "COS": "carbonyl sulfide",
    "OCS": "carbonyl sulfide",
}


class UnknownCompoundError(CompoundError):
    """The text names no compound that is known."""


class Reading(NamedTuple):
    """A compound, any other meaning of its text, and whether the reading is only a guess."""

    identity: Identity
    note: str | None = None
    guessed: bool = False


@cache
def short_names() -> dict[str, list[str]]:
    """Lower-case abbreviations and loose names, each with the compounds that it may stand for.

    A mixture, such as petroleum ether, stands for none.
    """
    rows = read_rows("compounds", "abbreviations.csv")
    return {row["abbreviation"].lower(): re.findall("[^|]+", row["names"]) for row in rows}


def identify(text: str) -> Reading:
    """The compound behind an InChIKey, CAS number, InChI, abbreviation, SMILES, formula or name."""
    text = tidy(text)
    if not text:
        raise CompoundError("a component is empty; give a name, CAS number, SMILES or InChIKey")
    if match := _INCHIKEY.fullmatch(text):
        if found := look_up(match[1]):
            return Reading(found)
        raise _unlisted(match[1].upper(), "InChIKey")
    if text.startswith("InChI=") or text.lower().startswith("smiles="):
        if found := _from_structure(text if text.startswith("InChI=") else text.partition("=")[2]):
            return Reading(found)
        raise CompoundError(f"{text!r} is not a valid structure")
    cas = _CAS.fullmatch(text)
    if (names := short_names().get(cas[1] if cas else text.lower())) is not None:
        if not names:
            raise _not_one_molecule(text)
        if len(names) > 1:
            kind = "a mixture of isomers" if cas else "ambiguous"
            raise CompoundError(f"{text!r} is {kind}: write {' or '.join(names)}")
        return Reading(look_up(names[0], synonyms=True) or identify(names[0]).identity)
    if cas:
        return _by_number(cas[1])
    if _SMILES.fullmatch(text) and (found := _from_structure(text)):
        if _INITIALS.fullmatch(text) and not found.cas:
            raise UnknownCompoundError(
                f"{text!r} is no known abbreviation; give the full name, or write smiles={text} "
                "if you mean that structure"
            )
        gas = _GASES_THAT_READ_AS_SMILES.get(text)
        note = gas and f"{text} is read as a SMILES, not as the formula of {gas}"
        if _INITIALS.fullmatch(text):
            return Reading(found, f"{text} is read as the SMILES of {found.name}", guessed=True)
        return Reading(found, note)
    return _by_name(text)


def split_names(words: Sequence[str]) -> list[str]:
    """The names that neighbouring words form, as when a shell has split one at its spaces."""
    found: list[str] = []
    for count in (4, 3, 2):
        for start in range(len(words) - count + 1):
            part = words[start : start + count]
            text = " ".join(part)
            if any(" " in word for word in part) or any(text in longer for longer in found):
                continue
            # Most lists of components are spared the search of all synonyms.
            if _PART_OF_A_NAME.fullmatch(text) and (
                short_names().get(text.lower())
                or any(look_up(spelling, synonyms=True) for spelling in spellings(text))
            ):
                found.append(text)
    return found


def is_name(text: str) -> bool:
    """Whether a text is a name or abbreviation, rather than a number, a structure or groups."""
    if text.lower() in short_names():
        return True
    coded = any(pattern.fullmatch(text) for pattern in (_INCHIKEY, _CAS, _SMILES))
    return not coded and not re.match(r"$|\{|[0-9]+\s*:|inchi=|smiles=", text.strip().lower())


def is_common_name(text: str) -> bool:
    """Whether some words surely name a well-known compound. Unlisted initials do not."""
    name = tidy(text).lower()
    if name in short_names():
        return len(name) > 2 or text.isupper()
    return bool(re.search("[a-z]{5}|[a-z] [a-z]{4}", name)) and is_common(name)


def _unlisted(key: str, kind: str) -> UnknownCompoundError:
    return UnknownCompoundError(f"the {kind} {key} is not in the offline database; give a SMILES")


def _by_number(cas: str) -> Reading:
    *digits, check = map(int, cas.replace("-", ""))
    own = look_up(cas)
    if not own and sum(place * d for place, d in enumerate(reversed(digits), 1)) % 10 != check:
        raise CompoundError(f"{cas} is not a CAS number: its check digit is wrong")
    found = own or look_up(cas, synonyms=True)
    if numbers_a_mixture(cas, borrowed=bool(found and not own)):
        raise _not_one_molecule(cas)
    if not found:
        raise _unlisted(cas, "CAS number")
    note = (
        f"{cas} is taken for {found.name}, whose own CAS number is {found.cas}; it may be an old "
        "number, or that of an isomer, a salt or a mixture"
    )
    return Reading(found) if own else Reading(found, note, guessed=True)


def _from_structure(text: str) -> Identity | None:
    from unifac.compounds.structure import smiles_and_inchikey

    if not (structure := smiles_and_inchikey(text)):
        return None
    smiles, inchikey = structure
    known = look_up(inchikey) if inchikey else None
    return known or Identity(smiles, None, smiles, inchikey)


def _not_one_molecule(text: str) -> UnknownCompoundError:
    return UnknownCompoundError(
        f"{text!r} is a mixture or a polymer, not one molecule; list its components, or give a "
        "typical molecule as a SMILES or as groups"
    )


def _listing(candidates: list[Identity]) -> str:
    names = [candidate.name for candidate in candidates]
    return "; ".join(names[:5]) + ("; ..." if len(names) > 5 else "")


@cache
def _suggester() -> Suggester:
    return Suggester([*common_names(), *short_names()])


def _all_spellings(text: str) -> Iterator[str]:
    yield from (forms := spellings(text))
    for form in forms:
        yield from respellings(form)


def _by_name(text: str) -> Reading:
    if _FORMULA.fullmatch(text) and (candidates := isomers(text)):
        if len(candidates) == 1:
            return Reading(candidates[0])
        raise CompoundError(
            f"the formula {text} fits several compounds ({_listing(candidates)}); "
            "give a name, CAS number or SMILES"
        )
    clashes = []
    for spelling in _all_spellings(text):
        if not (found := look_up(spelling, synonyms=True)):
            continue
        # Both are checked, since "benzyl formate" must not become an acid by losing its space.
        claim = clash(spelling, found.smiles) or clash(text.lower(), found.smiles)
        if not claim or found in (look_up(text), look_up(spelling) if " " in spelling else None):
            return _weigh_synonym(text, spelling, found)
        clashes.append(f"{text!r} reads as {claim}, but the database lists it for {found.name}")
    if clashes:
        raise CompoundError(f"{clashes[0]}, so it is ambiguous; give a CAS number or SMILES")
    close = _suggester().close_to(text)
    hint = f"did you mean {' or '.join(map(repr, close))}? Otherwise give" if close else "give"
    what = "neither a known name nor a valid SMILES" if _SMILES.fullmatch(text) else "not known"
    raise UnknownCompoundError(
        f"compound {text!r} is {what}; {hint} its CAS number, SMILES or groups, "
        "such as '{1:1,2:1,14:1}'"
    )


def _weigh_synonym(text: str, spelling: str, found: Identity) -> Reading:
    """PubChem's synonyms hold acronyms of every field, polymers and names that lack locants."""
    proper = spelling == found.name.lower()
    if names_a_mixture(spelling) and not (proper and found.inchikey in measured_compounds()):
        raise _not_one_molecule(text)
    if re.search("(?:ane|ene|ol|one)s$", spelling) and not proper:
        raise _not_one_molecule(text)
    stem = re.sub(r"yl (?=\w+[ae]ne$)", "yl", spelling)
    candidates = [] if proper else positional_isomers(stem)
    others = [c for c in candidates if (c.inchikey or "")[:SKELETON] not in (found.inchikey or "")]
    if len(others) == len(candidates) > 1:
        raise CompoundError(f"{text!r} is ambiguous: write one of {_listing(candidates)}")
    if others:
        return Reading(found, f"{text!r} is taken for {found.name}, not {_listing(others)}", True)
    if is_acronym(text) and not proper:
        note = f"{text!r} is taken for {found.name}; if that is wrong, give the full name"
        return Reading(found, note, guessed=True)
    return Reading(found)
