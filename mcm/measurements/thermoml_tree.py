"""A ThermoML file as a tree of elements, whether it is XML or the archive's JSON."""

import codecs
import json
import re
from xml.etree.ElementTree import Element, ParseError, SubElement

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from unifac.errors import InputError
from unifac.tabular.limits import check_size
from unifac.tabular.text import decoded

MAX_BYTES = 100_000_000
MAX_TAGS = 5_000_000

_ROOT = "DataReport"
_DECLARED = re.compile(rb"""<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.-]+)""")


def _start(data: bytes) -> bytes:
    return data[:2000].lstrip(codecs.BOM_UTF8 + codecs.BOM_UTF16_LE).replace(b"\0", b"").lstrip()


def is_tree(data: bytes) -> bool:
    """Whether a file's content starts like XML or JSON, in any encoding."""
    return bool(re.match(rb'<[?!A-Za-z]|(?:\[\s*)?\{\s*(?:"|\}\s*$)', _start(data)))


def root_of(label: str, data: bytes, encoding: str | None) -> Element:
    """The report, with tags that have no namespace."""
    check_size(label, len(data), MAX_BYTES, "bytes of ThermoML")
    return (_from_xml if _start(data).startswith(b"<") else _from_json)(label, data, encoding)


def _from_xml(label: str, data: bytes, encoding: str | None) -> Element:
    check_size(label, data.count(b"<") + data.count(b"="), MAX_TAGS, "XML tags and attributes")
    declared = _DECLARED.search(data[:400])
    if declared and not declared[1].lower().startswith(b"utf"):
        encoding = encoding or declared[1].decode()
    try:
        # Decoded here, because the parser knows no encoding with several bytes a character.
        root: Element = fromstring(decoded(label, data, encoding).lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(f"{label} declares a DTD or entities, which ThermoML never has") from None
    except ParseError as error:
        raise InputError(f"{label} is not well-formed XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != _ROOT:
        raise InputError(f"{label} is not ThermoML: its root is {root.tag[:40]!r}, not DataReport")
    return root


def _grown(element: Element, content: object) -> Element:
    """In JSON a key is a tag, and a list repeats it. `tml_elements` only records their order."""
    if not isinstance(content, dict):
        element.text = "" if content is None else str(content)
        return element
    for tag, value in content.items():
        for item in () if tag == "tml_elements" else value if isinstance(value, list) else [value]:
            _grown(SubElement(element, tag), item)
    return element


def _from_json(label: str, data: bytes, encoding: str | None) -> Element:
    check_size(label, data.count(b",") + data.count(b"{"), MAX_TAGS, "JSON values")
    try:
        report = json.loads(decoded(label, data, encoding))
        # NIST's web service wraps a report in `content`, and converters of XML keep its root.
        for wrapper in ("content", _ROOT):
            report = report.get(wrapper, report) if isinstance(report, dict) else report
        if isinstance(report, dict) and "Compound" in report:
            return _grown(Element(_ROOT), report)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} is not well-formed JSON: {error}") from None
    raise InputError(f"{label} is JSON, but not ThermoML: it has no Compound; save a table as CSV")
