"""Whatever the workflow gives a function moves an outcome, or is named."""

import pandas as pd
import pytest

from tests.pipeline.models.custom.support import UNIFORM, notes, study_of


def warnings(study):
    return "\n".join(str(note) for note in study.notes if note.kind == "warning")


def test_what_moves_nothing_is_named(tmp_path):
    source = """
        def model(x, delay, cost, people, dose, **others):
            return {"y": x * cost["home"] * (people["count"] * people.rate).sum() + dose}
    """
    table = "place,count,rate,weight\nnorth,10,0.1,2.5\nsouth,20,0.2,0.5\n"
    (tmp_path / "people.csv").write_text(table, encoding="utf-8")
    parameters = {"x": UNIFORM, "delay": 0, "dose": 0, "cost.home": 2, "cost.ward": 9}
    study = study_of(
        tmp_path,
        source,
        parameters={**parameters, "spare": UNIFORM},
        inputs={"people": "people.csv"},
        scenarios={
            "treat": {"dose": 1, "delay": 3, "cost.ward": 5},
            "low": {"dose": 2, "cost.home": 2},
        },
    )
    assert "It takes but never reads delay." in warnings(study)
    assert "varied in some trial draws: spare." in warnings(study)
    assert "scenarios.treat: Its change to cost.ward moved no outcome" in warnings(study)
    assert "scenarios.low" not in notes(study)
    assert "Column 'weight' looks like a weight" in warnings(study)
    assert "changed a little: cost.ward." in notes(study)
    assert "This column was not used: 'place'." in notes(study)


def test_what_is_used_indirectly_or_only_at_times_is_not_named(tmp_path):
    source = """
        def model(x, switch, scale, table):
            weight = table.weight / table.weight.sum()
            return {"y": (x if switch > 0.8 else 0) + eval("scale") * (weight * table.value).sum()}
    """
    (tmp_path / "t.csv").write_text("weight,value\n1.5,3\n1.5,4\n", encoding="utf-8")
    parameters = {"x": UNIFORM, "switch": UNIFORM, "scale": 2}
    assert not notes(study_of(tmp_path, source, parameters=parameters, inputs={"table": "t.csv"}))


def test_a_parquet_file_s_types_reach_the_function(tmp_path):
    frame = pd.DataFrame(
        {"code": ["NA", "01", "01"], "zip": ["007", "7", "7"], "on": [True, False, True]}
    )
    frame.to_parquet(tmp_path / "t.parquet")
    source = """
        def model(x, table):
            codes = (table.code == "NA").sum() + 10 * table.zip.nunique()
            return {"y": x * 0 + codes + 100 * table.on.sum()}
    """
    study = study_of(tmp_path, source, inputs={"table": "t.parquet"})
    assert (study.evaluate(study.draws())["y"] == 221).all()


def test_text_that_the_function_may_mistake_is_pointed_out(tmp_path):
    (tmp_path / "t.csv").write_text("site,on\nEast,TRUE\neast,FALSE\n", encoding="utf-8")
    source = "def model(x, table):\n    return {'y': x * table.site.nunique() * table.on.nunique()}"
    said = warnings(study_of(tmp_path, source, inputs={"table": "t.csv"}))
    assert "'East' and 'east'" in said and "even FALSE counts as true" in said


@pytest.mark.parametrize(
    ("name", "better", "warned"),
    [("dalys", None, True), ("dalys", "lower", False), ("dalys_averted", None, False)],
)
def test_more_of_a_harm_is_not_taken_to_be_better_in_silence(tmp_path, name, better, warned):
    settings = {"decision": {"effect": name}, "outcomes": {name: {"better": better}}}
    study = study_of(tmp_path, f"def model(x):\n    return {{'{name}': x}}", settings=settings)
    assert ("give `better: lower`" in warnings(study)) == warned
    assert study.layout.outputs.variables[name].better == (better or "higher")
