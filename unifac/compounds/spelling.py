"""The ways in which people write a chemical name, and what a misspelt one may have meant."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

_TYPOGRAPHY = str.maketrans(dict.fromkeys("‐‑‒–—−", "-") | dict.fromkeys("’′", "'"))
_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "ω": "omega"}
_SECOND_WORD = re.compile(r"(?<=yl)-?(?=(?:[a-z]+(?:ate|ide)|ether|ketone|alcohol)$)")
_REFRIGERANT = re.compile(r"^(?:r|hfc|hcfc|cfc)[ -]?(?=[0-9]{2,4}[a-z]{0,2}$)")
_LOCANT_LAST = re.compile(r"^([a-z]+)-([0-9](?:,[0-9])*)$")
_SHORTLIST = 100


def tidy(text: str) -> str:
    """Text with plain hyphens, primes and digits, and single spaces."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).split())


def spellings(name: str) -> list[str]:
    """The lower-case forms of a name to try in a database, in order."""
    plain = name.lower().translate(str.maketrans(_GREEK))
    plain = re.sub(r"(?<=[0-9]), (?=[0-9])", ",", plain.replace("sulph", "sulf").replace("_", " "))
    # The database has `methylacetate` for the anion of methylacetic acid, so a space goes first.
    spaced = _SECOND_WORD.sub(" ", plain, count=1)
    forms = [spaced] if plain.endswith("ate") and " " not in plain else []
    forms += name.lower(), plain, spaced, _SECOND_WORD.sub(" ", plain), plain.replace("yl ", "yl")
    forms.append(_LOCANT_LAST.sub(r"\2-\1", plain))
    forms += (_REFRIGERANT.sub(prefix, plain) for prefix in ("r-", "r ", "hfc-", "freon "))
    return list(dict.fromkeys(forms))


def _letter_counts(name: str) -> np.ndarray:
    codes = np.frombuffer(name.encode("ascii", "replace"), np.uint8)
    return np.bincount(codes, minlength=128).astype(np.int32)


class Suggester:
    """Finds the names, among many lower-case ones, that a text may be a slip for."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names = list(dict.fromkeys(names))
        self._counts = np.array([_letter_counts(name) for name in self._names]).T.copy()
        self._lengths = self._counts.sum(axis=0)

    def close_to(self, text: str) -> list[str]:
        """Up to three names, the closest first."""
        # Shared letters bound difflib's score from above, and are far quicker to count.
        counts = _letter_counts(text.lower())
        used = np.flatnonzero(counts)
        shared = np.minimum(self._counts[used], counts[used, None]).sum(axis=0)
        bound = 2 * shared / (self._lengths + len(text))
        best = np.argsort(-bound, kind="stable")[:_SHORTLIST]
        return difflib.get_close_matches(text.lower(), [self._names[i] for i in best], cutoff=0.72)
