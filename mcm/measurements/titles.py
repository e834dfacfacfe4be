"""What a title says of the table below it: `Ethanol (1) + water (2) at 101.3 kPa`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

from mcm.measurements.units import UNITS
from unifac.compounds.identifiers import is_common_name
from unifac.tabular.cells import plain_text, written_number

_JOINED = r" ?(?:[-+/,&]|and|with|in) ?"
_SYSTEM = re.compile(rf"(.+?) ?\(1\){_JOINED}(.+?) ?\(2\)(?:{_JOINED}([^+]+?) ?\(3\))?")
_JOINT = re.compile(r" ?[-+/&_] ?| and | with ")
_PLUS = re.compile(r"(?: ?\([123]\))?(?: \+ |$)")
_TIGHT = re.compile(r"(?: ?\([123]\))?(?: / | ?\+ ?(?![^\[]*\])(?!\))|/(?=[a-z0-9])|$)")
_TAIL = re.compile(
    r"(?i)(?: (?:at|@|v?[vl]le|data|system|mixtures?|(?:bi|ter)nary|iso(?:bar|therm)\w*|[tp]-?x-?y"
    r"|equilibri\w+|vapou?r)\b|,? [tp] ?=|[,;:] | \(| [0-9.]+ ?°?[a-z]{1,4}$).*"
)
_LEGEND = re.compile(r"(?:^|[,;] )([123ABC]) ?[:=] ?(.+?)(?=[,;] |$)", re.MULTILINE)
_SOLUTION = re.compile(r"(?i).*solubility of ([^+]+?) in ([^+]+?)(?: at .*|, .*| \(.*)?")
_ONE_COMPONENT = re.compile(r"(?i)(solute|solvent|(?:component|compound) ?[123]) ?[:=,] ?(.+)")
_LEAD_IN = re.compile(
    r"(?i).*(?:[:;{=]|[.,]\s|\b(?:for|of|system|mixture|(?:bi|ter)nary|data|[vl]le|table \d+)\b,?)"
)
_QUANTITY = re.compile(
    r"(?:^|[=:(@,;] ?|\b(?:at|and|to|[tTpP]|[tT]emperature|[pP]ressure|[iI]so\w+) )"
    r"(-?[0-9]+(?:[.,][0-9]+)*(?:[eE]\+?[0-9]{1,2})?)[ ,]?(°? ?[A-Za-z]{1,7}(?: Hg)?)(?![\w-])",
    re.MULTILINE,
)
_UNIT_FIRST = re.compile(
    r"(?i)\b([tp]|temperature|pressure) ?[(\[/] ?(°?[a-z]{1,5})[)\]]? ?[=:,] ?(-?[0-9][0-9.,]*)\b"
)
_NOT_A_VALUE = re.compile(r"(?:\b[uU]r?\([^)]{0,9}\) ?=|±|\+/-) ?[0-9.,]+")
_RANGE = re.compile(r"(?:[0-9]|(?<!\([123])\)) ?(?:to|and|,) $")
_STATE_WORDS = {"t", "p", "at", "and", "temperature", "pressure", "isotherm", "isobar"}
_LONGEST_LINE = 500


@dataclass(frozen=True)
class Title:
    """All that the lines above a table state. `values` has T in K and p in Pa.

    Unless `is_numbered`, the numbers of the `components` are merely their order in a line.
    """

    components: dict[str, str]
    values: dict[str, float]
    text: str
    is_numbered: bool = False

    @classmethod
    def of(cls, lines: Sequence[str], decimal: str) -> "Title":
        """What these lines state without contradicting one another."""
        lines = [plain_text(line[:_LONGEST_LINE]).lstrip("#%! ") for line in lines]
        components: dict[str, str] = {}
        for line in lines:
            components |= _components(line)
        text = "\n".join(lines)
        components = components or _legend(text)
        return cls(components or _unnumbered(lines), _values(text, decimal), text, bool(components))

    def then(self, later: "Title") -> "Title":
        """This title as a later one amends it."""
        lines, kept = self.text[: 10 * _LONGEST_LINE].split("\n"), self.components
        if len(later.components) > 1:
            lines, kept = [line for line in lines if not (_components(line) or _listed(line))], {}
        text, components = "\n".join([*lines, later.text]), kept | later.components
        is_numbered = (later if later.components else self).is_numbered
        return Title(components, self.values | later.values, text, is_numbered)


def speaks_of_mass(text: str) -> bool:
    """Whether a text mentions mass fractions, and no mole fractions. A purity is neither."""
    share = r"[ .-]{0,2}(?:frac|%|per ?cent|basis)"
    mass = re.search(rf"(?i)(?<![0-9] )\b(?:mass|weight|wt){share}", text)
    return bool(mass) and not re.search(rf"(?i)\bmol(?:e|ar)?{share}", text)


def speaks_of_per_cent(text: str) -> bool:
    """Whether a text says that values are in per cent. A purity of 99 mol% does not."""
    pattern = r"(?i)(?:\bin|\bas|\(|\[) ?(?:mole?|mass|weight|wt)[ .-]{0,2}(?:%|per ?cent)"
    return bool(re.search(pattern, text))


def speaks_of_solubility(text: str) -> bool:
    """Whether a text says that it is about a solubility, and not that of a gas or a liquid."""
    return "solubilit" in text.lower() and not re.search(r"(?i)mutual|\bgas|\bv?[vl]le|vapo", text)


def names_one_component(line: str) -> bool:
    """Whether a line is like `solvent: water`."""
    return bool(_ONE_COMPONENT.fullmatch(line))


def is_only_state(line: str) -> bool:
    """Whether a line gives a temperature or a pressure, and says nothing else."""
    rest, count = _QUANTITY.subn("", plain_text(line[:_LONGEST_LINE]))
    return bool(count) and set(re.findall(r"\w+", rest.lower())) <= _STATE_WORDS


def speaks_of_lle(text: str) -> bool:
    """Whether a title or a file's name says that it holds LLE, and does not mention VLE."""
    lle = r"(?i)(?<![a-z])lle(?![a-z])|liquid\W{1,3}liquid|binodal|cloud.point|mutual.solub"
    return bool(re.search(lle, text)) and not re.search(r"(?i)(?<![a-z])vle|vapou?r", text)


def _in_order(match: re.Match[str]) -> dict[str, str]:
    first, *others = filter(None, match.groups())
    first = _LEAD_IN.sub("", first).strip()
    names = [first[first.count("(") > first.count(")") :], *others]
    return {str(number): name.strip() for number, name in enumerate(names, 1)}


def _as_number(label: str) -> str:
    return label.translate(str.maketrans("ABC", "123"))


def _legend(text: str) -> dict[str, str]:
    """The compounds of `A = ethanol, B = water`, if both are given."""
    names = {_as_number(label): name for label, name in _LEGEND.findall(text)}
    return names if {*names} >= {"1", "2"} and all(map(is_common_name, names.values())) else {}


def _components(line: str) -> dict[str, str]:
    if "(A)" in line and "(B)" in line:
        line = re.sub(r"\([ABC]\)", lambda match: _as_number(match[0]), line)
    if "(4)" in line or (line.count("(2)") > 1 and len(_SYSTEM.findall(line)) > 1):
        return {}
    if line.find("(1)") > line.find("(2)") > 0 and "(3)" not in line:
        exchanged = re.sub(r"\(([12])\)", lambda match: f"({3 - int(match[1])})", line)
        names = _in_order(match) if (match := _SYSTEM.match(exchanged)) else {}
        return dict(zip("12", reversed(names.values()), strict=False))
    if match := ("(1)" in line and _SYSTEM.match(line)) or _SOLUTION.fullmatch(line):
        return _in_order(match)
    if match := _ONE_COMPONENT.fullmatch(line):
        return {{"solute": "1", "solvent": "2"}.get(match[1].lower(), match[1][-1]): match[2]}
    return {}


@lru_cache(maxsize=4096)
def _two_names(text: str) -> list[str]:
    """The two well-known compounds in `ethanol-water`, if it can be parted in just one way."""
    parts = ([text[: m.start()], text[m.end() :]] for m in islice(_JOINT.finditer(text), 8))
    pairs = [pair for pair in parts if all(map(is_common_name, pair))]
    return pairs[0] if len(pairs) == 1 and not is_common_name(text) else []


def split_system(text: str) -> list[str]:
    """The names in a cell such as `ethanol (1) + water (2)`."""
    names = list(filter(None, (_PLUS if " + " in text else _TIGHT).split(text[:2000])))
    return _two_names(names[0]) or names if len(names) == 1 else names


def _listed(line: str) -> list[str]:
    """The names in `Ethanol + water at 1 atm`. With another sign they must be well known."""
    if " + " in line:
        first, *others = line.split(" + ")
        first = _LEAD_IN.sub("", first).strip()
        return [
            first[first.count("(") > first.count(")") :],
            *others[:-1],
            _TAIL.sub("", others[-1]),
        ]
    starts = (
        match.end() for match in re.finditer(r"(?i)^|[:=.,] |\b(?:for|of|system|[vl]le) ", line)
    )
    pairs = (_two_names(_TAIL.sub("", line[start:])) for start in islice(starts, 6))
    return next(filter(None, pairs), [])


def _unnumbered(lines: Sequence[str]) -> dict[str, str]:
    """The compounds in their order, if just one line names any."""
    named = [line for line in lines if " + " in line] or list(filter(_listed, lines[-50:]))
    if len(named) > 1:
        named = [line for line in named if re.match("(?i)(?:system|mixture) ?[:=,]", line)]
    if len(named) != 1 or "(1)" in named[0] or len(names := _listed(named[0])) > 3:
        return {}
    is_equation = re.match(r"(?i)(?!system|mixture)[^+]*=[^+]* \+ ", named[0])
    are_names = all(re.search("[A-Za-z]", name) and "=" not in name for name in names)
    return dict(zip("123", names, strict=False)) if are_names and not is_equation else {}


def _values(line: str, decimal: str) -> dict[str, float]:
    line = _UNIT_FIRST.sub(r"\1 = \3 \2", _NOT_A_VALUE.sub("", line))
    found: dict[str, list[float | None]] = {"T": [], "p": []}
    for match in _QUANTITY.finditer(line):
        number = written_number(match[1])
        if number is None:
            continue
        value = number.with_point if "," not in match[1] else number.with_comma
        if "," in match[1] and number.with_point is not None:
            value = {"": None, ".": number.with_point, ",": number.with_comma}[decimal]
        if _RANGE.search(line[max(match.start(1) - 10, 0) : match.start(1)]):
            value = None
        for role, values in found.items():
            if unit := UNITS[role].recognise(match[2]):
                scale, offset = UNITS[role].to_si[unit]
                values.append(None if value is None else value * scale + offset)
    # Several values, or a range, state nothing of any one row.
    return {
        role: first
        for role, values in found.items()
        if values and (first := values[0]) and all(v and abs(v / first - 1) < 3e-4 for v in values)
    }
