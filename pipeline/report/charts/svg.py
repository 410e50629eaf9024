"""Turns a panel into compact SVG that can be inlined in a page beside others."""

from __future__ import annotations

import io
import re
from xml.etree import ElementTree

from pipeline.report.charts.canvas import Panel, panel_figure, styled
from pipeline.report.charts.lettering import any_script

_REFERENCE = re.compile(r"(?:^|url\()#([\w-]+)")
_SPARE_DIGITS = re.compile(r"(?<=\.\d\d)\d+")


def inline_svg(panel: Panel, prefix: str, description: str) -> str:
    """Its text stays text, it scales with the page, and its ids start with `prefix`."""
    file = io.BytesIO()
    with any_script(), styled():
        panel_figure(panel).savefig(file, format="svg", transparent=True)
    root = ElementTree.fromstring(file.getvalue())
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
        element.text, element.tail = element.text if element.tag == "text" else None, None
    for element in list(root.iter()):
        # A style element would reach the whole page, and the metadata holds a date and URLs.
        element[:] = [child for child in element if child.tag not in ("style", "metadata")]
        _shorten(element)
    _rename(root, prefix)
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": description}
    return ElementTree.tostring(root, encoding="unicode")


def _shorten(element: ElementTree.Element) -> None:
    for key in element.attrib.keys() & {"d", "x", "y"}:
        element.set(key, " ".join(_SPARE_DIGITS.sub("", element.attrib[key]).split()))
    styles = {child.get("style") if child.tag == "use" else None for child in element}
    if len(styles) == 1 and (shared := styles.pop()) and "style" not in element.attrib:
        element.set("style", shared)
        for child in element:
            del child.attrib["style"]


def _rename(root: ElementTree.Element, prefix: str) -> None:
    """Give new ids to what is referred to, and take them from the rest."""
    names: dict[str, str] = {}

    def renamed(match: re.Match[str]) -> str:
        name = names.setdefault(match[1], f"{prefix}-{len(names)}")
        return match[0].removesuffix(match[1]) + name

    for element in root.iter():
        for key in element.attrib.keys() & {"href", "clip-path"}:
            element.set(key, _REFERENCE.sub(renamed, element.attrib[key]))
    for element in root.iter():
        if (name := element.attrib.pop("id", None)) in names:
            element.set("id", names[name])
