"""What a title says of the table below it: `Ethanol (1) + water (2) at 101.3 kPa`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from mcm.measurements.units import UNITS
from unifac.tabular.cells import plain_text, written_number

_SYSTEM = re.compile(r"(.+?) ?\(1\) ?(?:\+|/|-|and|with) ?(.+?) ?\(2\)(?! ?[+/-].*\(3\))")
_DECLARED = re.compile(r"(?i)(?:system|mixture) ?[:=,] ?([^+]+?) \+ ([^+]+?)(?: at .*|, .*)?")
_UNNUMBERED = re.compile(r"([^+=]+) \+ ([^+=]+?)(?: at .*|, .*| \(.*)?")
_ONE_COMPONENT = re.compile(r"(?i)(solute|solvent|(?:component|compound) ?[12]) ?[:=,] ?(.+)")
_LEAD_IN = re.compile(r"(?i).*(?:[:;{]|\.\s|,\s|\b(?:for|of|system|mixture|binary|data|[vl]le)\b)")
_QUANTITY = re.compile(
    r"(?:^|[=:(@,;] ?|\b(?:at|and|to|[tTpP]|[tT]emperature|[pP]ressure|[iI]so\w+) )"
    r"(-?[0-9]+(?:[.,][0-9]+)*)[ ,]?(°? ?[A-Za-z]{1,7}(?: Hg)?)(?![\w-])",
    re.MULTILINE,
)
_NOT_A_VALUE = re.compile(r"(?:\b[uU]r?\([^)]{0,9}\) ?=|±|\+/-) ?[0-9.,]+")
_RANGE = re.compile(r"[0-9)] ?(?:to|and|,) $")
_STATE_WORDS = {"t", "p", "at", "and", "temperature", "pressure", "isotherm", "isobar"}
_LONGEST_LINE = 500


@dataclass(frozen=True)
class Title:
    """All that the lines above a table state. `values` has T in K and p in Pa."""

    components: dict[str, str]
    values: dict[str, float]
    text: str

    @classmethod
    def of(cls, lines: Sequence[str], decimal: str) -> "Title":
        """What these lines state without contradicting one another."""
        lines = [plain_text(line[:_LONGEST_LINE]).lstrip("# ") for line in lines]
        components: dict[str, str] = {}
        for line in lines:
            components |= _components(line)
        components = components or _unnumbered(lines)
        text = "\n".join(lines)
        return cls(components, _values(text, decimal), text)

    def then(self, later: "Title") -> "Title":
        """This title as a later one amends it."""
        text = f"{self.text[: 10 * _LONGEST_LINE]}\n{later.text}"
        return Title(self.components | later.components, self.values | later.values, text)

    @property
    def speaks_of_mass(self) -> bool:
        """Whether it mentions mass fractions, and no mole fractions."""
        share = r"[ .-]{0,2}(?:frac|%|per ?cent)"
        mass = re.search(rf"(?i)\b(?:mass|weight|wt){share}", self.text)
        return bool(mass) and not re.search(rf"(?i)\bmol(?:e|ar)?{share}", self.text)

    @property
    def speaks_of_per_cent(self) -> bool:
        """Whether it says that values are in per cent. A purity of 99 mol% does not."""
        pattern = r"(?i)(?:\bin|\bas|\(|\[) ?(?:mole?|mass|weight|wt)[ .-]{0,2}(?:%|per ?cent)"
        return bool(re.search(pattern, self.text))


def is_only_state(line: str) -> bool:
    """Whether a line gives a temperature or a pressure, and says nothing else."""
    rest, count = _QUANTITY.subn("", plain_text(line[:_LONGEST_LINE]))
    return bool(count) and set(re.findall(r"\w+", rest.lower())) <= _STATE_WORDS


def speaks_of_lle(text: str) -> bool:
    """Whether a title or a file's name says that it holds LLE, and does not mention VLE."""
    lle = r"(?i)(?<![a-z])lle(?![a-z])|liquid\W{1,3}liquid|binodal|cloud.point|mutual.solub"
    return bool(re.search(lle, text)) and not re.search(r"(?i)(?<![a-z])vle|vapou?r", text)


def _components(line: str) -> dict[str, str]:
    if line.count("(2)") > 1 and len(_SYSTEM.findall(line)) > 1:
        return {}
    if "(1)" in line and (match := _SYSTEM.match(line)):
        first = _LEAD_IN.sub("", match[1]).strip()
        return {"1": first[first.count("(") > first.count(")") :], "2": match[2].strip()}
    if match := _DECLARED.fullmatch(line):
        return {"1": match[1].strip(), "2": match[2].strip()}
    if match := _ONE_COMPONENT.fullmatch(line):
        return {"2" if match[1].lower() == "solvent" or "2" in match[1] else "1": match[2]}
    return {}


def _unnumbered(lines: Sequence[str]) -> dict[str, str]:
    """The compounds of `Ethanol + water at 1 atm`, in that order, if just one line names a pair."""
    named = [line for line in lines if " + " in line]
    if len(named) != 1 or named[0].count(" + ") > 1:
        return {}
    match = _UNNUMBERED.fullmatch(named[0])
    if not match or not all(any(map(str.isalpha, name)) for name in match.groups()):
        return {}
    return {"1": _LEAD_IN.sub("", match[1]).strip(), "2": match[2].strip()}


def _values(line: str, decimal: str) -> dict[str, float]:
    line = _NOT_A_VALUE.sub("", line)
    found: dict[str, list[float | None]] = {"T": [], "p": []}
    for match in _QUANTITY.finditer(line):
        number = written_number(match[1])
        if number is None:
            continue
        value = number.with_point if "," not in match[1] else number.with_comma
        if "," in match[1] and number.with_point is not None:
            value = {"": None, ".": number.with_point, ",": number.with_comma}[decimal]
        if _RANGE.search(line[max(match.start(1) - 7, 0) : match.start(1)]):
            value = None
        for role, values in found.items():
            if unit := UNITS[role].recognise(match[2]):
                scale, offset = UNITS[role].to_si[unit]
                values.append(None if value is None else value * scale + offset)
    # Several values, or a range, state nothing of any one row.
    return {
        role: values[0] for role, values in found.items() if len(set(values)) == 1 and values[0]
    }
