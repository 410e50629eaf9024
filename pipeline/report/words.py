"""Formats labels, names and numbers for the report's sentences and tables."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from pipeline.base.credentials import redact
from pipeline.base.figures import figure
from pipeline.base.layout import Dimension, Label, Layout
from pipeline.base.terminal import printable

_LONGEST_NAME = 80
_MOST_JOINED, _ABBREVIATION = 4, 3
_DOT = re.compile(r"\.(?=[^\W\d])")


def plain(text: object) -> str:
    """Without credentials, control characters or anything else that a page cannot hold."""
    text = printable(redact(str(text)).replace("\t", " ").replace("\r\n", "\n"))
    return text.encode(errors="replace").decode().translate({0xFFFE: "?", 0xFFFF: "?"})


def as_words(name: object) -> str:
    """A key such as `more_cycling`, as words."""
    return " ".join(plain(name).replace("_", " ").split()) or plain(name)


def as_heading(name: object) -> str:
    """The same with a capital, unless it may start with an abbreviation such as pm or ihd."""
    words = as_words(name)
    return capitalised(words) if len(words.partition(" ")[0]) > _ABBREVIATION else words


def capitalised(name: str) -> str:
    """Unless its case may mean something, as in mRNA."""
    return name[0].upper() + name[1:] if name.partition(" ")[0].islower() else name


def label_names(dimension: Dimension, *, capitals: bool = False) -> dict[Label, str]:
    """What to call each label: its meaning, or its own words, as long as those tell them apart."""
    labels, meanings = dimension.labels, [plain(meaning) for meaning in dimension.meanings]
    both = [
        f"{as_words(label)}: {meaning}" for label, meaning in zip(labels, meanings, strict=False)
    ]
    numbered = any(isinstance(label, int) for label in labels)
    meanings = both if numbered else [capitalised(meaning) for meaning in meanings]
    words = [capitalised(as_words(label)) if capitals else as_words(label) for label in labels]
    for names in (meanings, both, words):
        if len(set(names)) == len(labels):
            return dict(zip(labels, names, strict=True))
    return {label: plain(label) for label in labels}


def input_name(layout: Layout, target: str) -> str:
    """What to call a parameter, or a group of them. A key keeps its case, as `rr` must."""
    key = as_words(_DOT.sub(": ", plain(target)))
    if target not in layout.parameters:
        return f"{key} (group of {len(layout.groups[target])})"
    long_name = layout.parameters[target].long_name
    shared = sum(parameter.long_name == long_name for parameter in layout.parameters.values()) > 1
    return capitalised(as_words(long_name)) if long_name and not shared else key


def shortened(name: str) -> str:
    """The middle of a long name goes, since names often differ at the end."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[-half:]}"


def quoted(name: str) -> str:
    return f"“{shortened(name)}”"


def joined(names: Sequence[str]) -> str:
    """Such as `a, b and c`, cut short if there are many."""
    if len(names) > _MOST_JOINED:
        names = [*names[: _MOST_JOINED - 1], f"{len(names) - _MOST_JOINED + 1:,} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def in_sentence(name: str) -> str:
    """A heading's words without their capital, unless they start with an abbreviation."""
    first = name.partition(" ")[0]
    return name[0].lower() + name[1:] if first[1:].islower() and first[-1].isalpha() else name


def sentences(*texts: str) -> str:
    """Those that are not empty, one after another."""
    return " ".join(filter(None, texts))


def percent(share: float) -> str:
    """Never 0% or 100% by rounding."""
    if math.isnan(share):
        return "-"
    if 0 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def share_of_draws(share: float) -> str:
    if share in (0, 1):
        return "every draw" if share else "no draw"
    return f"{percent(share)} of draws"


def rounded(value: float, low: float, high: float) -> str:
    """To the digits that suit an interval: three, or more if its ends would look alike."""
    if low == high == value and abs(value) < 1e15 and value == round(value):
        return f"{value:z,.0f}"
    return figure(value, 3, interval_scale(low, high, 3) or None)


def interval_scale(low: float, high: float, digits: int) -> float:
    """A size at which so many digits show at least two of the interval's width."""
    size, width = max(abs(low), abs(high)), high - low
    return min(size, 10 ** (digits - 2) * width) if width > max(1e-9 * size, 1e-5) else size
