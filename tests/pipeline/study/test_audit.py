import pytest

from pipeline.base.errors import InputError
from pipeline.study.audit import audit_study
from pipeline.study.examples import copy_example


@pytest.fixture
def places(tmp_path):
    copy_example("transport", tmp_path)

    def found(**changes):
        overrides = {key.replace("__", "."): value for key, value in changes.items()}
        with pytest.raises(InputError) as raised:
            audit_study(tmp_path, draws=None, seed=None, central=False, overrides=overrides)
        return [problem.place.replace(str(tmp_path), "") for problem in raised.value.problems]

    return found


def test_faults_of_the_workflow_do_not_hide_those_of_the_files(places, tmp_path):
    population = (tmp_path / "population.csv").read_text("utf-8").rstrip()
    (tmp_path / "population.csv").write_text(population.replace("159720", "many"), "utf-8")
    found = places(
        settings__replicats=2,
        parameters__pm_conc_base={"lognormal": {"median": 20, "gsd": 0.5}},
        parameters__mmet_cyling=4,
        inputs__injuries="gone.csv",
    )
    wanted = [
        "replicats",
        "lognormal.gsd",
        "mmet_cyling",
        "population.csv, line",
        "inputs.injuries",
    ]
    assert sorted(next(key for key in wanted if key in place) for place in found) == sorted(wanted)


@pytest.mark.parametrize("key", ["parameters__mmet_cyling", "setings", "inputs__trps"])
def test_one_fault_stays_one(places, key):
    assert len(places(**{key: 2})) == 1
