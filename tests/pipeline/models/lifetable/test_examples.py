import pipeline
from pipeline.study.loading import load_study
from scripts import generate_tobacco
from tests.support import ROOT, invoke, outcomes_of

WORKFLOWS = ROOT / "workflows"


def test_the_shipped_tables_are_those_of_the_script(tmp_path):
    generate_tobacco.main(tmp_path)
    for study in ("lifetable", "chained"):
        made, shipped = (
            {path.name: path.read_text(encoding="utf-8") for path in (folder / study).glob("*.csv")}
            for folder in (tmp_path, WORKFLOWS)
        )
        assert made and made == shipped


def test_init_writes_a_tobacco_study_that_needs_no_assumption(tmp_path):
    assert invoke("init", tmp_path / "study", "--model", "lifetable").exit_code == 0
    study = load_study(tmp_path / "study" / "workflow.yaml", draws=32)
    assert {note.kind for note in study.notes} == {"found"}
    gained = outcomes_of(study).halys_gained.sum(["sex", "cohort"])
    for partial in ("tax", "tobacco_free_generation"):
        assert (gained.sel(scenario=partial) > 0).all()
        assert (gained.sel(scenario=partial) < gained.sel(scenario="eradication")).all()


def test_a_city_parameter_has_value_of_information_for_lifetime_gains(tmp_path, client):
    city = tmp_path / "transport.zarr"
    pipeline.run(WORKFLOWS / "transport/workflow.yaml", city, client=client, draws=256)
    results = pipeline.run(
        WORKFLOWS / "chained/workflow.yaml",
        tmp_path / "chained.zarr",
        client=client,
        draws=256,
        overrides={"inputs.upstream.city": str(city)},
    )
    evppi = results.stored_evppi["halys_gained_discounted"].sel(scenario="more_cycling")
    assert evppi.percent.sel(parameter="city.casualty_exponent_fraction") > 20
    gained = results.query("halys_gained").set_index("scenario")["mean"]
    assert not [note for note in results.notes if note.kind == "warning"]
    assert gained["more_car"] < 0 < gained["more_cycling"]
