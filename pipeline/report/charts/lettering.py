"""Fitting words and numbers into a chart. Lengths are in points."""

from __future__ import annotations

import textwrap
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import Formatter

FONT = "DejaVu Sans"
"""It comes with matplotlib, and is wider than the fonts that a browser will put in its place."""
SIZE, LINE = 8.5, 11.0
_MULTIPLES = ((1e12, "tn"), (1e9, "bn"), (1e6, "M"))


@contextmanager
def any_script() -> Iterator[None]:
    """For text that a browser will draw, with fonts that matplotlib lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


@lru_cache(maxsize=4096)
def width_of(line: str, bold: bool = False) -> float:
    font = FontProperties(family=[FONT], size=SIZE, weight="bold" if bold else "normal")
    narrow = "".join(letter for letter in line if unicodedata.east_asian_width(letter) not in "WF")
    with any_script():
        width = text_to_path.get_text_width_height_descent(narrow, font, ismath=False)[0]
    return float(width) + SIZE * (len(line) - len(narrow))


def wrapped(text: str, width: float, most: int, *, bold: bool = False) -> list[str]:
    """At most so many lines. The last keeps the end of the text, where names often differ."""
    letters = int(width / (0.45 * SIZE))
    while True:
        lines = textwrap.wrap(text, letters)
        if len(lines) > most:
            ending = "…" + " ".join(lines[most - 1 :])[1 - letters :]
            half = letters // 2
            lines = (
                [*lines[: most - 1], ending]
                if most > 1
                else [lines[0][:half] + "…" + ending[-half:]]
            )
        widest = max((width_of(line, bold) for line in lines), default=0)
        if widest <= width or letters <= 4:
            return lines
        letters = max(min(letters - 1, int(letters * width / widest) + 1), 4)


class Ticks(Formatter):
    """With commas, and millions as `M`. There is never an offset or a power to overlook."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        # A locator also offers ticks beyond the ends of its axis.
        ends = self.axis.get_view_interval() if self.axis else values
        size = max(map(abs, ends), default=0)
        if size and not 1e-4 < size < 1e15:
            return [f"{value:.6g}" if abs(value) > 1e-9 * size else "0" for value in values]
        unit, suffix = next((multiple for multiple in _MULTIPLES if size >= multiple[0]), (1, ""))
        texts = (f"{value / unit:z,.9f}".rstrip("0").rstrip(".") for value in values)
        return [text if text == "0" else text + suffix for text in texts]
