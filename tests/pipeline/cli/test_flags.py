"""A message names an option as its reader would type it."""

import ast
import re

import pytest

import pipeline
from pipeline.cli.flags import with_flags
from scripts.public import public_commands
from tests.support import ROOT, invoke

PASSED_TO_OTHERS = ("sweep/jobqueue.py", "transport/ithim/text.py")
"""The arguments of Dask's workers, and the comments in a workflow that `init` writes."""


def texts_outside_the_commands():
    for path in (ROOT / "pipeline").rglob("*.py"):
        if path.parent.name != "cli" and not path.as_posix().endswith(PASSED_TO_OTHERS):
            nodes = ast.walk(ast.parse(path.read_text("utf-8")))
            yield from (str(node.value) for node in nodes if isinstance(node, ast.Constant))


def test_no_message_outside_the_commands_holds_a_flag():
    assert [text for text in texts_outside_the_commands() if re.search("--[a-z]", text)] == []


def test_every_option_that_a_message_names_becomes_a_real_flag():
    flags = {argument.option for _, arguments in public_commands() for argument in arguments}
    named = {name for text in texts_outside_the_commands() for name in re.findall(r"`(\w+)=", text)}
    assert len(named) > 10
    assert {with_flags(f"`{name}=`") for name in named} <= flags


@pytest.mark.parametrize(
    ("python", "flag"),
    [
        ("Add `overwrite=True`.", "Add --overwrite."),
        ("`wtp=20000.0` or `better='lower'`", "--wtp 20000 or --better lower"),
        ("`where={'sex': 'male'}`", "--where sex=male"),
        ("`groups={'trial': ...}`", "--group trial"),
        ("`delay=3` and `draws`", "`delay=3` and `draws`"),
    ],
)
def test_spelling(python, flag):
    assert with_flags(python) == flag


def test_python_and_the_command_each_hear_their_spelling(tmp_path):
    effects, costs = tmp_path / "qalys.csv", tmp_path / "costs.csv"
    effects.write_text("usual,new\n1,2\n", "utf-8")
    costs.write_text("usual,new\n5,9\n", "utf-8")
    with pytest.raises(pipeline.InputError, match="Add `wtp=`, such as `wtp=20000`"):
        pipeline.compare(effects, cost=costs)
    said = invoke("evppi", "--outcomes", effects, "--cost", costs, "--compare").stderr
    assert "Add --wtp, such as --wtp 20000" in said
