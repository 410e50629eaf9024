"""The parser of expressions, and the arithmetic on its trees."""

import math
import operator

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from model_core.values.arithmetic import Step, calculate, names_in
from pipeline.base.errors import InputError
from pipeline.base.limits import MOST_EXPRESSION_CHARACTERS, MOST_EXPRESSION_DEPTH
from pipeline.workflow.expressions import parse_expression
from pipeline.workflow.yaml_text import parse

NUMBERS = {"a": 2.0, "lambda": 0.5, "share.0_14": 0.25, "µ": -3.0, "_0": 7.0, "exp": 1.5}
BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "negative": 3, "**": 4}
PLAIN = {
    **{"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv},
    **{"**": math.pow, "negative": operator.neg, "exp": math.exp, "log": math.log},
    **{"min": min, "max": max},
}
TREES = st.recursive(
    st.sampled_from(list(NUMBERS)) | st.integers(0, 40).map(lambda whole: whole / 4),
    lambda inner: (
        st.builds(Step, st.sampled_from(["negative", "exp", "log"]), st.tuples(inner))
        | st.builds(Step, st.sampled_from([*"+-*/", "**", "min", "max"]), st.tuples(inner, inner))
    ),
    max_leaves=10,
)


def written(tree, least=0):
    """With only the brackets that school arithmetic needs."""
    if not isinstance(tree, Step):
        return str(tree)
    if tree.operator not in BINDING:
        return f"{tree.operator}({', '.join(map(written, tree.operands))})"
    binding = BINDING[tree.operator]
    if tree.operator == "negative":
        text = f"-{written(tree.operands[0], binding)}"
    else:
        left, right = tree.operands
        is_power = tree.operator == "**"
        sides = written(left, binding + is_power), written(right, binding + (not is_power))
        text = tree.operator.join(sides)
    return f"({text})" if binding < least else text


def by_math(tree):
    if not isinstance(tree, Step):
        return NUMBERS.get(tree, tree)
    if not math.isfinite(result := PLAIN[tree.operator](*map(by_math, tree.operands))):
        raise OverflowError
    return result


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_expression(text, "here")
    assert caught.value.problems[0].place == "here"
    return str(caught.value)


@settings(max_examples=150)
@given(TREES)
def test_a_written_tree_reads_back_and_agrees_with_plain_arithmetic(tree):
    assert parse_expression(written(tree), "here") == tree
    try:
        expected = by_math(tree)
    except (ArithmeticError, ValueError):
        expected = math.nan
    assert calculate(tree, NUMBERS) == pytest.approx(expected, rel=1e-9, nan_ok=True)


@settings(max_examples=300)
@given(
    st.text(max_size=20)
    | st.lists(st.sampled_from([*"a1(),+-*/. ", "**", "min(", "log(", "if", "e9"])).map("".join)
)
def test_any_text_is_arithmetic_or_is_refused(text):
    try:
        tree = parse_expression(text, "here")
    except InputError as error:
        assert error.problems[0].remedy
    else:
        assert all(name in text for name in names_in(tree))
        assert calculate(tree, dict.fromkeys(names_in(tree), 2.0)).shape == ()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3", 7),
        ("-2 ** 2", -4),
        ("2 ** 3 ** 2", 512),
        ("2 ** -1", 0.5),
        ("8 / 4 / 2", 1),
        ("+1e-3 * .5E+3", 0.5),
        (" max(a, lambda, 1)\n - min(µ, 0)", 5),
        ("log(exp(exp))", 1.5),
    ],
)
def test_worked_cases(text, expected):
    assert calculate(parse_expression(text, "here"), NUMBERS) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text", ["9 ** 9 ** 9 ** 9", "1 / (1 / 0)", "log(-1) ** 0", "(-8) ** 0.5", "min(1, exp(999))"]
)
def test_a_step_with_no_finite_result_gives_none(text):
    assert math.isnan(calculate(parse_expression(text, "here"), {}))


@pytest.mark.parametrize(
    "code",
    [
        "open('ran', 'w')",
        "__import__('pathlib').Path('ran').touch()",
        "exec(a)",
        "a.__class__.__subclasses__()",
        "exp.__call__(1)",
        "(lambda: open('ran', 'w'))()",
        "[open('ran', 'w') for a in (1,)]",
        "f\"{open('ran', 'w')}\"",
        "(a := 1)",
        "max(*a, 1)",
        "max(a, 1, **a)",
        "exp(1)(2)",
        "a if a else a",
        "a; a",
        "a\0",
    ],
)
def test_code_is_refused_and_never_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "cannot be read as arithmetic" in refusal(code)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a ^ 2", "write **"),
        ("a * 30%", "0.3 for 30%"),
        ("a * 1,5", "decimals with a point"),
        ("max(a, 1,500)", "thousands with no comma"),
        ("max(a * 1,000, 2)", "thousands with no comma"),
        ("2(a + 1)", "write *"),
        ("2a", "missing or out of place"),
        ("a // 2", "missing or out of place"),
        ("0x10", "missing or out of place"),
        ("a # half", "the sign '#'"),
        ("sqrt(a)", "no function 'sqrt'"),
        ("log(a, 10)", "takes one term"),
        ("max(a)", "two terms or more"),
        ("(a + 1", "do not pair up"),
        ("1e999 * a", "far too large"),
        ("", "missing"),
    ],
)
def test_a_mistake_gets_its_remedy(text, words):
    assert words in refusal(text)


def test_the_limits():
    longest = "a".ljust(MOST_EXPRESSION_CHARACTERS)
    assert parse_expression(longest, "here") == "a"
    assert "past the limit of 1,000" in refusal(longest + " ")
    deepest = "1" + "+1" * MOST_EXPRESSION_DEPTH
    assert calculate(parse_expression(deepest, "here"), {}) == MOST_EXPRESSION_DEPTH + 1
    for text in (deepest + "+1", "-" * 999 + "a", "(" * 499 + "a" + ")" * 499, "2**" * 333 + "2"):
        assert "past the limit of 100" in refusal(text)


@pytest.mark.parametrize("text", ["a: {add: min(b, 1)}", "a: [1, 2 * max(b, c)]"])
def test_an_expression_that_yaml_cuts_at_a_comma_asks_for_quotation_marks(text):
    with pytest.raises(InputError, match="quotation marks"):
        parse(text, "workflow.yaml")
