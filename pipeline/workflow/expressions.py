"""The one parser of expressions. Their text is turned into a tree, and never run as Python."""

from __future__ import annotations

import ast
import math
import re
from dataclasses import dataclass, field

from model_core.values.arithmetic import Expression, Step
from pipeline.base.errors import InputError
from pipeline.base.limits import MOST_EXPRESSION_CHARACTERS, MOST_EXPRESSION_DEPTH

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*(?:\.\w+)*)"
    r"|(?P<sign>\*\*|[-+*/(),])"
    r"|(?P<other>\S)"
)
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "**"}
_OF_ONE, _OF_SEVERAL = ("exp", "log"), ("min", "max")
_ALLOWED = "Use numbers, names, + - * / **, round brackets, exp, log, min and max."
_FOR_SIGN = {
    "^": "For a power, write **.",
    "%": "Write a share as a number, such as 0.3 for 30%.",
    "\N{MINUS SIGN}": "Write a minus with the keyboard's -.",
    "\N{EN DASH}": "Write a minus with the keyboard's -.",
    "\N{MULTIPLICATION SIGN}": "To multiply, write *.",
}
_COMMAS = "Write decimals with a point, and thousands with no comma."
_CHARACTERS_SHOWN = 60


def parse_expression(text: str, place: str) -> Expression:
    """The tree of some arithmetic, such as `-cut * slope`. An error names the `place`."""
    if len(text) > MOST_EXPRESSION_CHARACTERS:
        message = (
            f"This expression has {len(text):,} characters, "
            f"past the limit of {MOST_EXPRESSION_CHARACTERS:,}."
        )
        raise InputError(place, message, "Name some of its parts under `values`.")
    return _Parser(text, place).parse()


@dataclass
class _Parser:
    text: str
    place: str
    leaves: dict[str, float | str] = field(default_factory=dict)
    """Each number and name, by what stands for it in the text that `ast` reads.

    So Python's own words, such as `lambda`, are names like any other, and every number is a float.
    """

    def parse(self) -> Expression:
        source = " ".join(map(self._token, _TOKEN.finditer(self.text)))
        if source.count("(") != source.count(")"):
            raise self._error("its brackets do not pair up", "Add or remove one.")
        try:
            tree = ast.parse(source, mode="eval")
        except (SyntaxError, RecursionError, MemoryError) as error:
            if not isinstance(error, SyntaxError) or "nested" in error.msg:
                raise self._too_deep() from None
            raise self._error("a sign or a term is missing or out of place") from None
        return self._expression(tree.body, 0)

    def _token(self, token: re.Match[str]) -> str:
        written = token[0]
        if token["other"]:
            raise self._error(f"it has the sign {written!r}", _FOR_SIGN.get(written, _ALLOWED))
        if token["sign"]:
            return written
        if token["number"] and not math.isfinite(float(written)):
            raise self._error("a number in it is far too large", "Correct it.")
        if token["number"] and re.match("0[0-9]", written):
            raise self._error(f"the number {written} starts with 0", _COMMAS)
        stand_in = f"_{len(self.leaves)}"
        self.leaves[stand_in] = float(written) if token["number"] else written
        return stand_in

    def _expression(self, node: ast.expr, depth: int) -> Expression:
        if depth > MOST_EXPRESSION_DEPTH:
            raise self._too_deep()
        operands: list[ast.expr]
        match node:
            case ast.Name(stand_in):
                return self.leaves[stand_in]
            case ast.UnaryOp(ast.UAdd(), operand):
                return self._expression(operand, depth + 1)
            case ast.UnaryOp(ast.USub(), operand):
                operator, operands = "negative", [operand]
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                operator, operands = _OPERATORS[type(sign)], [left, right]
            case ast.Call(ast.Name(stand_in), operands, []) if type(self.leaves[stand_in]) is str:
                operator = self._function(str(self.leaves[stand_in]), operands)
            case ast.Call(_, _, []):
                raise self._error("a bracket follows a term", "To multiply, write *.")
            case ast.Tuple([_, *_]):
                raise self._error("it has a comma outside min and max", _COMMAS)
            case _:
                raise self._error("a sign or a term is missing or out of place")
        return Step(operator, tuple(self._expression(part, depth + 1) for part in operands))

    def _function(self, name: str, operands: list[ast.expr]) -> str:
        if name not in _OF_ONE + _OF_SEVERAL:
            raise self._error(f"there is no function '{name}'")
        if name in _OF_ONE and len(operands) != 1:
            raise self._error(f"{name} takes one term", f"Write {name}(x). {_COMMAS}")
        if name in _OF_SEVERAL and len(operands) < 2:
            remedy = f"Write {name}(a, b), which compares them cell by cell."
            raise self._error(f"{name} takes two terms or more", remedy)
        leaves = [self.leaves[part.id] for part in operands if isinstance(part, ast.Name)]
        numbers = sum(isinstance(leaf, float) for leaf in leaves)
        if len(operands) > 2 and numbers > 1 and re.search(r"\d,\d", self.text):
            raise self._error(f"{name} has two plain numbers, of which one is idle", _COMMAS)
        return name

    def _too_deep(self) -> InputError:
        why = f"its steps are nested past the limit of {MOST_EXPRESSION_DEPTH}"
        return self._error(why, "Name some of its parts under `values`.")

    def _error(self, why: str, remedy: str = _ALLOWED) -> InputError:
        shown = self.text[:_CHARACTERS_SHOWN] + "..." * (len(self.text) > _CHARACTERS_SHOWN)
        return InputError(self.place, f"{shown!r} cannot be read as arithmetic: {why}.", remedy)
