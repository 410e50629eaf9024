"""Workflows as people type them."""

import pytest

from pipeline.base.errors import InputError
from pipeline.base.notes import Notes
from pipeline.workflow.document import read_document
from pipeline.workflow.schema import Workflow
from pipeline.workflow.validation import validate


def typed(folder, content):
    path = folder / "w.yaml"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_document(path, Notes())


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_and_line_endings(tmp_path, encoding, end):
    document = typed(tmp_path, f"# Étude{end}name: São Paulo{end}seed: 3{end}".encode(encoding))
    assert document.data == {"name": "São Paulo", "seed": 3}
    assert document.place(("seed",)).endswith("line 3, seed")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 0.001), ("1E3", 1000.0), ("1.5e+2", 150.0), (".5", 0.5), ("010", 10),
        ("10_000", 10_000), ("\u22120.5", -0.5), ("no", "no"), ("off", "off"), ("True", True),
        ("15-19", "15-19"), ("1:30", "1:30"), ("2030-01-01", "2030-01-01"), ("'2030'", "2030"),
        ("", None),
    ],
)  # fmt: skip
def test_values(tmp_path, text, value):
    found = typed(tmp_path, f"a: {text}\n").data["a"]
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize("quote", ["", "'", '"'])
@pytest.mark.parametrize(
    "path",
    [
        r"data\trips.csv",
        r"C:\Users\Ana María\new data\trips.csv",
        r"..\accra\population.csv",
        r"\\server\share\bands.xlsx#Table 1",
        r"data\x2019.csv",
        r"my data\tables",
        "C:\\data\\",
    ],
)
def test_windows_paths(tmp_path, path, quote):
    text = f"a: {quote}{path}{quote}\nb: {{c: {quote}{path}{quote}}}\n"
    assert typed(tmp_path, text).data == {"a": path, "b": {"c": path}}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r'"C:\\data\\trips.csv"', r"C:\data\trips.csv"),
        (r'"S\xE3o Paulo"', "São Paulo"),
        (r'"Bogot\xE1.csv"', "Bogotá.csv"),
        (r'"One line.\nThe next line."', "One line.\nThe next line."),
        (r'"a \"b\" c"', 'a "b" c'),
    ],
)
def test_deliberate_escapes_still_work(tmp_path, text, value):
    assert typed(tmp_path, f"a: {text}").data == {"a": value}


@pytest.mark.parametrize(
    "text",
    [
        "a:\n\tb:\t1\t# one\n\tc: [x,\ty]\t\n\t\n",
        "a:\n\u00a0\u00a0b:\u00a01\n\u00a0\u00a0c: [x,\u00a0y]\n",
        "a:\n  b: 1\n  c: [\u201cx\u201d, \u2018y\u2019]\n",
        "---\na:   \n  b: 1\n   \n  c:\n  - x\n  - y\n...\n",
    ],
    ids=["tabs", "no-break spaces", "curly quotes", "markers"],
)
def test_what_editors_and_web_pages_put_in(tmp_path, text):
    assert typed(tmp_path, text).data == {"a": {"b": 1, "c": ["x", "y"]}}


def test_names_stay_as_typed(tmp_path):
    names = ["no", "2030", "on", "null", "true", "2.50", "007", "1e3"]
    text = "scenarios:\n" + "".join(f"  {name}: []\n" for name in names)
    assert list(typed(tmp_path, text).data["scenarios"]) == names


def test_a_name_may_be_a_number(tmp_path):
    workflow = validate(Workflow, typed(tmp_path, "name: 2030\nmodel: m\ndraws: 1e3\n"))
    assert (workflow.name, workflow.draws) == ("2030", 1000)


def test_a_merged_key_may_be_replaced(tmp_path):
    document = typed(tmp_path, "a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}\n")
    assert document.data["b"] == {"x": 1, "y": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3: The key 'a' is given twice, first on line 1"),
        ("s:\n  2030: 1\n  '2030': 2\n", "line 3: The key '2030' is given twice"),
        ("a: {x: 1, x: 1}\n", "line 1: The key 'x' is given twice"),
        ("a:\n  b: 1\n\tc: 2\n", "line 3: .* tab"),
        ("a: [1, 2\nb: 3\n", "line 2: This is not valid YAML.* from line 1 on"),
        ("a: !!python/name:os.getcwd\n", "line 1: The tag"),
        ("```yaml\na: 1\n```\n", "line 1: .*```"),
        ("", "It is empty"),
        ("age,sex\n1,m\n", "not a YAML mapping"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        typed(tmp_path, text)


@pytest.mark.parametrize("text", ["[1,000, 2,000]", "[0,5, 1,5]", "{mean: 1,5, sd: 2}"])
def test_a_comma_inside_a_number_is_not_taken_to_part_two(tmp_path, text):
    with pytest.raises(InputError, match=r"line 1: '\d,\d+' could be one number or two"):
        typed(tmp_path, f"a: {text}")


def test_a_list_with_no_spaces(tmp_path):
    assert typed(tmp_path, "a: [15,69]\nb: [0,100,200]").data == {"a": [15, 69], "b": [0, 100, 200]}
