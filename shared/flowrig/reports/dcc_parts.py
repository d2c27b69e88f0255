"""The elements that a Digital Calibration Certificate is made of, with quantities in D-SI."""

from xml.etree.ElementTree import Element

from flowrig.certificates.details import Party
from flowrig.certificates.report import Stated
from flowrig.reports import wording

_UNITS = {
    "1": r"\one",
    "kg": r"\kilogram",
    "m3": r"\metre\tothe{3}",
    "kg/s": r"\kilogram\second\tothe{-1}",
    "m3/s": r"\metre\tothe{3}\second\tothe{-1}",
    "m3/kg": r"\metre\tothe{3}\kilogram\tothe{-1}",
    "1/m3": r"\metre\tothe{-3}",
    "1/kg": r"\kilogram\tothe{-1}",
    "K": r"\kelvin",
    "Pa": r"\pascal",
}


def node(tag: str, *children: Element | None, **attributes: str) -> Element:
    """In the DCC's namespace, unless the tag names another."""
    element = Element(tag if ":" in tag else f"dcc:{tag}", attributes)
    element.extend(child for child in children if child is not None)
    return element


def leaf(tag: str, text: str, **attributes: str) -> Element:
    element = node(tag, **attributes)
    element.text = wording.printable(text).strip() or wording.NOT_STATED
    return element


def words(tag: str, text: str) -> Element:
    return node(tag, leaf("content", text, lang="en"))


def contact(tag: str, who: Party | None, country: str | None = None) -> Element:
    place = node(
        "location", leaf("countryCode", country) if country else None, words("further", who.address if who else "")
    )
    return node(tag, words("name", who.name if who else ""), place)


def statement(name: str, text: str, *more: Element | None, tag: str = "statement") -> Element:
    return node(tag, words("name", name), words("declaration", text), *more)


def _real(value: float, unit: str, uncertainty: Element | None = None) -> Element:
    return node("si:real", leaf("si:value", repr(float(value))), leaf("si:unit", _UNITS[unit]), uncertainty)


def quantity(name: str, value: float, unit: str) -> Element:
    return node("quantity", words("name", name), _real(value, unit))


def measured(name: str, result: Stated) -> Element:
    uncertainty = node(
        "si:expandedUnc",
        leaf("si:uncertainty", repr(float(result.expanded_uncertainty))),
        leaf("si:coverageFactor", f"{result.coverage_factor:.4f}"),
        leaf("si:coverageProbability", f"{wording.probability(result):.4f}"),
    )
    remark = words("description", wording.CMC) if result.is_cmc else None
    return node("quantity", words("name", name), remark, _real(result.value, result.unit, uncertainty))
