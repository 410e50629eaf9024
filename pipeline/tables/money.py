"""Parsing amounts of money as a spreadsheet shows them: with a currency, or in brackets."""

from __future__ import annotations

from dataclasses import dataclass

import pyarrow.compute as pc

from pipeline.tables.column import Column
from pipeline.tables.grid import matches, to_numpy
from pipeline.tables.numbers import Mask

_CODES = "GBP|USD|EUR|AUD|CAD|NZD|CHF|JPY|CNY|INR|BRL|MXN|ZAR|SEK|NOK|DKK|PLN|THB|KES|NGN|kr\\.?"
_CURRENCY = rf"(?:[A-Z]{{1,3}}\$|\p{{Sc}}|{_CODES})"
_SPACE = r"[ \x{a0}\x{202f}]*"
_MINUS = r"[-\x{2212}\x{2013}]"
_AMOUNT = rf"[-+\x{{2212}}\x{{2013}}(]?{_SPACE}[\d.,][\d.,' \x{{a0}}\x{{202f}}]*\)?"
_PRICED = (
    rf"(?:{_MINUS}|[+(])?{_SPACE}{_CURRENCY}{_SPACE}(?:{_AMOUNT}|{_MINUS})"
    rf"|(?:{_AMOUNT}|{_MINUS}){_SPACE}{_CURRENCY}\)?"
)


@dataclass(frozen=True)
class Amounts:
    """A column with its currency signs taken off, and its brackets turned into minus signs."""

    column: Column
    currencies: dict[str, Mask]
    """The distinct texts that had each."""
    bracketed: Mask

    @classmethod
    def of(cls, column: Column, *, money: bool) -> Amounts:
        """Brackets may mark an error or a doubt, so they are read only in what is money."""
        cells = column.distinct
        priced, currencies = matches(cells, _PRICED), {}
        if priced.any():
            signs = pc.extract_regex(cells, f"(?P<sign>{_CURRENCY})").field(0).dictionary_encode()
            for code, sign in enumerate(signs.dictionary.to_pylist()):
                if (with_sign := priced & (to_numpy(signs.indices.fill_null(-1)) == code)).any():
                    currencies[sign] = with_sign
            bare = pc.replace_substring_regex(cells, f"{_SPACE}{_CURRENCY}{_SPACE}", "")
            bare = pc.replace_substring_regex(bare, f"^{_MINUS}$", "0")  # An accountant's zero.
            cells = pc.if_else(pc.match_substring_regex(cells, f"^(?:{_PRICED})$"), bare, cells)
        in_brackets = r"\( *([\d.,][^()]*?) *\)"
        bracketed = matches(cells, in_brackets) & (money or bool(currencies))
        if bracketed.any():
            cells = pc.replace_substring_regex(cells, f"^{in_brackets}$", r"-\1")
        return cls(Column(column.codes, cells, column.typed_text), currencies, bracketed)
