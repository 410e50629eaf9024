"""Prints the paragraphs and tables in which an answer is worded."""

from __future__ import annotations

import re
from collections.abc import Iterable

from pipeline.answers.wording import Passage
from pipeline.base.terminal import print_line, print_table, wrapped

_WIDEST_PARAGRAPH = 100
_FIGURE = re.compile(r"[-<>]?[\d,.e+-]*%?")


def print_passages(passages: Iterable[Passage]) -> None:
    for place, passage in enumerate(passages):
        if place:
            print_line()
        if isinstance(passage, str):
            for line in passage.split("\n"):
                print_line(wrapped(line, widest=_WIDEST_PARAGRAPH, break_long_words=False))
        else:
            columns = enumerate(passage.to_numpy().T)
            figures = [at for at, cells in columns if all(map(_FIGURE.fullmatch, cells))]
            print_table(list(passage.columns), passage.to_numpy().tolist(), figures)
