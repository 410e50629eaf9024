import sys

import pytest

import pipeline
from pipeline.study.examples import example_folders
from tests.pipeline.toy import assert_whole, snapshot, write_toy
from tests.support import healthsweep, invoke, run_program


@pytest.fixture
def city(tmp_path):
    assert invoke("init", tmp_path / "city").exit_code == 0
    return tmp_path / "city" / "workflow.yaml"


def test_the_demo_prints_the_answer_first(tmp_path):
    done = healthsweep("demo", "--draws", 64, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    results = pipeline.open_results(tmp_path / "demo-transport.zarr")
    where = {"scenario": "more_cycling", "level": 1}
    mean = results.query("total_ylls_averted", where=where)["mean"].item()
    order = [
        "Deaths averted",
        "Years of life lost averted",
        f"{mean:,.0f}",
        "drive the uncertainty",
    ]
    places = [done.stdout.index(words) for words in order]
    assert places == sorted(places)
    assert "assumed:" in done.stderr and "assumed:" not in done.stdout


def test_the_chained_demo_leaves_one_store_which_names_no_folder(tmp_path):
    store = tmp_path / "life.zarr"
    assert invoke("demo", "chained", "--draws", 16, "--out", store).exit_code == 0
    results = pipeline.open_results(store)
    assert results.attributes["workflow"]["inputs"]["upstream"] == {"city": "transport.zarr"}
    assert any(name.startswith("city.") for name in results.parameters)
    assert list(tmp_path.iterdir()) == [store]


@pytest.mark.parametrize("name", example_folders())
def test_init_links_a_schema_and_replaces_nothing(tmp_path, name):
    assert invoke("init", tmp_path, "--model", name).exit_code == 0
    text = (tmp_path / "workflow.yaml").read_text("utf-8")
    assert (tmp_path / text.splitlines()[0].partition("$schema=")[2]).is_file()
    assert "synthetic" in text.lower() or "published teaching model" in text
    before = snapshot(tmp_path)
    again = invoke("init", tmp_path, "--model", name)
    assert again.exit_code == 2 and "already has" in again.stderr and snapshot(tmp_path) == before


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ("inputs.trips=trip.csv", "Did you mean 'trips.csv'?"),
        ("setings.replicates=2", "Did you mean 'settings'?"),
        ("parameters.pm_trans_share={beta: {mean: 0.5, sd: 0.9}}", "Give an sd below 0.5."),
        ("parameters.mmet_cycling={normal: {mean: 1, sd: 3}}", "stays in range"),
        ("scenarios.baseline=[]", "baseline"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_no_store(city, setting, said):
    result = invoke("run", city, "--out", city.with_name("out"), "--set", setting)
    assert (result.exit_code, result.stdout) == (2, "")
    (line,) = result.stderr.splitlines()
    assert said in line and "workflow.yaml" in line
    assert not city.with_name("out").exists()


def test_a_missing_workflow(city):
    result = invoke("run", city.with_suffix(".yml"), "--out", city.with_name("out"))
    assert result.exit_code == 2 and "Did you mean 'workflow.yaml'?" in result.stderr


def test_an_unguarded_script_runs_once(tmp_path):
    write_toy(tmp_path)
    script = "import pipeline\nprint(pipeline.run('workflow.yaml', 'out').status, __file__[-7:])"
    (tmp_path / "mine.py").write_text(script, encoding="utf-8")
    done = run_program(sys.executable, "mine.py", cwd=tmp_path)
    assert done.stdout == "complete mine.py\n", done.stderr
    assert_whole(tmp_path / "out", 64)


def test_help_imports_nothing_heavy():
    script = "import sys, pipeline.cli; print({'numpy', 'dask', 'pydantic'} & set(sys.modules))"
    assert run_program(sys.executable, "-c", script).stdout == "set()\n"
