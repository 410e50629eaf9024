from pipeline import Simulation
from pipeline.study.loading import load_study
from scripts import generate_wasting
from tests.pipeline.models.microsim.studies import compared

WORKFLOW = generate_wasting.FOLDER / "workflow.yaml"


def test_the_shipped_tables_are_those_that_the_script_writes(tmp_path):
    generate_wasting.main(tmp_path)
    for name in ("population.csv", "rates.csv"):
        shipped = (generate_wasting.FOLDER / name).read_text(encoding="utf-8")
        assert (tmp_path / name).read_text(encoding="utf-8") == shipped


def test_both_scenarios_save_lives_and_nothing_is_warned_of():
    study = load_study(WORKFLOW)
    assert {note.kind for note in study.notes} == {"found"}
    found = study.evaluate(study.draws(0, 8))
    assert not any(found[name].any() for name, text in study.layout.outputs.tallies.items() if text)
    assert [comparison.agrees for comparison in compared(study, found).values()] == [True] * 4
    assert (found["dalys_averted"][:, 1:].reshape(16, -1).sum(axis=1) > 0).all()


def test_maternal_bmi_marks_the_children_at_risk():
    simulation = Simulation(WORKFLOW, central=True)
    simulation.run()
    episodes = (
        simulation.simulants().groupby("maternal_bmi_exposure", observed=True).wasting_event_count
    )
    assert episodes.mean()["exposed"] > 1.5 * episodes.mean()["unexposed"]
