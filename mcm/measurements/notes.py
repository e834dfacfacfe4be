"""Whose fraction a bare `x` is, where words around the table say so.

The patterns work on text in which `<1>` and `<2>` stand for the two compounds.
"""

import re
from collections.abc import Callable, Iterator, Mapping

from mcm.measurements.titles import names_one_component

_OF_COMPOSITION = re.compile(
    r"(?i)\b[xyw]1?\b|frac|%|per ?cent|composition|concentration|basis|\b1 ?(?:[=:]|is\b)|\(1\)"
)
_OF_SOMETHING_ELSE = re.compile(r"(?i)pur(?:e|ity)|[0-9] ?(?:\w{1,6}[ .-]?)?%")
_SECOND = re.compile(r"(?i)\b[xyw]? ?2 ?(?:[=:]|is) ?<([12])>")
_OF_THE_SECOND = re.compile(r"(?i)(?!.*\b[xyw]? ?1\b).*\b[xyw] ?2\b")
_PAIR = re.compile(r"<[12]> ?(?:\([12]\))? ?(?:[-+/&]|and|with) ?<[12]>(?! ?\(1\))|\bin <[12]>")
_CLEAR = re.compile(
    r"(?i)(?:(?:frac\w*|%|cent|compositions?|concentrations?)(?: of| for|:)?|\b[xyw]1? ?[(=:]?"
    r"|\b1 ?[=:]|refer\w* to|respect to|terms of|based on"
    r"|(?:is|are)(?: for|(?: those| that)? of)?) ?<.>"
    r"|<.> ?\(?(?:mol|mass|weight|wt|frac|liq|vap|basis|1\))"
)
_UNNAMED = re.compile(
    r"(?i)volatile|\b(?:light|heav|low.?boil|high.?boil)|\b(?:second|latter) comp"
    r"|frac\w* of (?!(?:the )?(?:liq|vap|gas|comp|first|each|both|mix|[xy]\b))"
)
_WORD = re.compile(r"(?<![<\w-])(?:\w{3,20}(?:yl|ic) )?[0-9A-Za-z][\w-]{2,40}")
_MOST_WORDS = 40


def owners(
    text: str, names: Mapping[str, str], number_of: Callable[[str], str], wary: bool
) -> Iterator[tuple[str, bool, str]]:
    """(number of the compound, whether the words leave no doubt, the words) for each such clause.

    The number is "" where they only describe it, as in `the more volatile component`.
    `names` has the number, 1 or 2, under each name in the file, and `number_of` finds other names.
    If `wary`, it also raises a doubt that the words single out the second compound for any reason.
    """
    known = sorted(names, key=len, reverse=True)
    pattern = re.compile(rf"(?i)(?<![\w-])(?:{'|'.join(map(re.escape, known))})(?![a-z0-9])")
    numbers = {name.casefold(): number for name, number in names.items()}

    def marked(match: re.Match[str]) -> str:
        number = numbers.get(match[0].casefold()) or number_of(match[0])
        return f"<{number}>" if number else match[0]

    mentions: dict[str, str] = {}
    for clause in re.split(r"\n|;|\. ", text.replace("_", " ")):
        if names_one_component(clause) or _OF_SOMETHING_ELSE.search(clause):
            continue
        # In "ethanol-water" the second name is free only once the first is marked.
        words = re.sub(r"(?<=>)-(?=[A-Za-z])", " - ", pattern.sub(marked, clause))
        words = pattern.sub(marked, words)
        is_row = max(len(cell.split()) for cell in words.split(",")) == 1
        is_row &= not re.search(r"(?:^|, ?)[-0-9.]+(?:,|$)", words)
        if wary or is_row or _OF_COMPOSITION.search(words) or _SECOND.search(words):
            words = _PAIR.sub("", _WORD.sub(marked, words, count=_MOST_WORDS))
            words = _SECOND.sub(lambda match: f" 1 = <{3 - int(match[1])}>", words)
            words = re.sub(r"<.> ?\(2\)(?=.*\(1\))", "", words)
        if _OF_THE_SECOND.match(words):
            continue
        found = re.findall("<([12])>", words)
        if "content" in words.lower() or not (is_row or _OF_COMPOSITION.search(words)):
            mentions |= dict.fromkeys(found, clause)
        elif found:
            is_clear = len(set(found)) == 1 and bool(is_row or _CLEAR.search(words))
            mentions |= {"1": clause} if is_clear else {}
            yield found[0], is_clear, clause
        elif _UNNAMED.search(words):
            yield "", False, clause
    if wary and set(mentions) == {"2"}:
        yield "2", False, mentions["2"]
