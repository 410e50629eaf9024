import pytest

from pipeline.base.notes import Notes
from pipeline.tables.roles import Role
from pipeline.tables.table import read_table

WEIGHT = Role("a weight", r"(\w+_)?(weight|wt)")


def notes_after_reading(tmp_path, text, *columns, role=WEIGHT):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    table = read_table(tmp_path / "t.csv", notes := Notes(), "t.csv")
    table.warn_if_unread(role, "Call it 'weight'.")
    for column in columns:
        table.select([0]).numbers(column)
    table.note_unread_columns()
    return [(note.kind, note.text) for note in notes]


def test_each_column_is_read_or_named(tmp_path):
    text = "km,colour,Home town\n1,red,Leeds\n"
    assert notes_after_reading(tmp_path, text, "KM") == [
        ("dropped", "These columns were not used: 'colour', 'Home town'.")
    ]


@pytest.mark.parametrize("header", ["person_wt", "Person Weight", "personWeight", "WT"])
def test_a_column_that_looks_as_if_it_matters_is_a_warning(tmp_path, header):
    assert notes_after_reading(tmp_path, f"km,{header}\n1,2\n1,3\n", "km") == [
        ("warning", f"Column '{header}' looks like a weight, but was not read. Call it 'weight'.")
    ]


def test_it_is_not_where_it_could_change_nothing_or_another_has_its_role(tmp_path):
    def kinds(text, *columns, **role):
        return [kind for kind, _ in notes_after_reading(tmp_path, text, *columns, **role)]

    assert kinds("km,wt\n1,2\n1,2\n", "km") == ["dropped"]
    assert kinds("weight,wt\n1,2\n1,3\n", "weight") == ["dropped"]
    count = Role("a count", "n", matters_if_constant=True)
    assert kinds("km,n\n1,2\n1,2\n", "km", role=count) == ["warning"]
