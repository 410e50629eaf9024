"""No text is read or written in the locale's encoding. mypy checks the source for Windows."""

import ast

import pytest

from tests.support import ROOT

ENCODING_POSITION = {"read_text": 0, "write_text": 1, "TextIOWrapper": 1}
NOT_PATHS = ("os", "archive", "tarfile", "Folder")


def uses_the_locale(call):
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    if "encoding" in keywords or None in keywords:
        return False
    owner, _, name = ast.unparse(call.func).rpartition(".")
    if name == "open" and owner not in NOT_PATHS:
        modes = [*call.args[not owner :][:2], keywords.get("mode")]
        return not any(isinstance(mode, ast.Constant) and "b" in str(mode.value) for mode in modes)
    if name in ENCODING_POSITION:
        return len(call.args) <= ENCODING_POSITION[name]
    return name in ("run", "Popen", "check_output") and "text" in keywords


def faults(source):
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    return [call.lineno for call in calls if uses_the_locale(call)]


@pytest.mark.parametrize(
    "line", ["open('b.csv')", "(a / 'b').open('w')", "a.write_text(b)", "run(a, text=True)"]
)
def test_a_missing_encoding_is_found(line):
    assert faults(line) == [1]


def test_all_text_has_an_encoding():
    folders = ("model_core", "pipeline", "workflows", "scripts", "benchmarks", "tests")
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert [f"{path}:{line}" for path in paths for line in faults(path.read_bytes())] == []
