"""Numbers as people type them: with a decimal comma, as a percentage, or rounded."""

import math
import re
from collections.abc import Sequence

from unifac.errors import InputError
from unifac.support.arrays import SUM_TOLERANCE

_NUMBER = r"[-+−–]?(?:[0-9]+(?:[.,][0-9]*)*|[.,][0-9]+)(?:[eE][-+−]?[0-9]+)?"
_QUANTITY = re.compile(rf"\s*({_NUMBER})\s*(.*?)\s*")
_RATIO = re.compile(r"([0-9]{1,9})/([1-9][0-9]{0,8})")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]*)?"),
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(?:\.[0-9]{3})+(?:,[0-9]*)?"),
}
_MINUS = str.maketrans("−–", "--")


def split_quantity(text: str, what: str, example: str) -> tuple[str, str]:
    """The number at the start of a text, and the unit after it."""
    if not (match := _QUANTITY.fullmatch(text)):
        raise InputError(f"{text!r} is not a {what}; write it like {example}")
    return match[1], match[2]


def parse_number(text: str, what: str = "number", largest: float = math.inf) -> float:
    """`0.3`, `0,3`, `1e-3`, `1/3` or `1,013.25` as a finite number.

    The comma of `1,013` may mark decimals or thousands, so that is read only if 1013 would be
    beyond `largest`.
    """
    plain = text.strip().translate(_MINUS)
    if ratio := _RATIO.fullmatch(plain):
        return int(ratio[1]) / int(ratio[2])
    if _THOUSANDS.fullmatch(plain) and abs(float(plain.replace(",", ""))) <= largest:
        raise InputError(
            f"the {what} {text!r} is ambiguous, as its comma may mark decimals or thousands; "
            f"write {plain.replace(',', '.')} or {plain.replace(',', '')}"
        )
    if plain.count(",") + plain.count(".") > 1:
        marks = [mark for mark, form in _GROUPED.items() if form.fullmatch(plain)]
        plain = plain.replace(marks[0], "") if marks else ""
    if not re.fullmatch(_NUMBER, plain) or math.isinf(value := float(plain.replace(",", "."))):
        raise InputError(f"{text!r} is not a {what}; write a number like 0.25 or 2.5e-3")
    return value


def parse_share(text: str, what: str) -> float:
    """`0.8`, `0,8` or `80%` as a share of one."""
    number = text.strip().removesuffix("%")
    whole = 1 if number == text.strip() else 100
    return parse_number(number, what, largest=whole) / whole


def parse_fractions(texts: Sequence[str | float] | None, count: int, flag: str) -> list[float]:
    """A fraction for each of `count` components. The last may be left out; none means equal ones.

    Values that miss a sum of one only by their rounding, such as three times 0.333, are scaled.
    """
    what = "mass fraction" if flag == "--w" else "mole fraction"
    words = _words([str(text) for text in texts or ()])
    if not words:
        return [1 / count] * count
    if words == ["0,1"] and count == 2:
        raise InputError(f"{flag} 0,1 is ambiguous; write {flag} 0.1 or {flag} 0 1")
    if len(words) not in (count - 1, count):
        raise InputError(
            f"{flag} needs one {what} for each of the {count} components, not {len(words)}"
        )
    values = [parse_share(word, what) for word in words]
    if min(values) < 0:
        raise InputError(f"{what}s must not be negative; got {min(values):g}")
    if len(values) < count:
        values.append(max(0.0, 1 - sum(values)))
    if abs((total := sum(values)) - 1) <= SUM_TOLERANCE:
        return values
    if round(abs(total - 1), 12) < _rounding(words):
        return [value / total for value in values]
    hint = "; for percentages write 30% 70%" if max(values) > 1 and "%" not in words[0] else ""
    raise InputError(f"{what}s must sum to 1, not {total:.9g}{hint}")


def _words(texts: Sequence[str]) -> list[str]:
    """The values one by one. A comma parts them if it ends one, or if the decimals have points."""
    text = re.sub(r"\s+%", "%", " ".join(texts))
    mixed = "." in text and re.search(r"(?<![^\s;])[0-9]+,[0-9]+(?![^\s;%])", text)
    parting = r"[\s;,]+" if "." in text and not mixed else r"[\s;]+|,(?![0-9])|(?<=%),"
    return [word for word in re.split(parting, text) if word]


def _rounding(words: Sequence[str]) -> float:
    """How far from one the sum can be by rounding alone. One decimal is too coarse to tell."""
    places = max(
        len(re.sub(r"^[^.,]*[.,]?|%", "", word)) + 2 * word.endswith("%") for word in words
    )
    return len(words) / 2 * 10.0**-places if places >= 2 else 0.0
