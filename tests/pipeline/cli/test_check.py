import re

import pytest

from tests.pipeline.models.transport.city.town import town_rows, write_town
from tests.support import ROOT, invoke, write_workflow

EXAMPLES = [
    path for path in ROOT.glob("workflows/*/workflow.yaml") if path.parent.name != "chained"
]


def town(folder, rows=None):
    return write_workflow(
        folder,
        model="transport",
        draws=64,
        inputs=write_town(folder, rows),
        parameters={"pm_conc_base": {"uniform": {"low": 20, "high": 40}}, "bus_walk_time": 8},
        scenarios={"cycling": [{"shift": {"to": "cycle", "share": 0.1}}]},
    )


def section(printed, heading):
    return next(part for part in printed.split("\n\n") if part.startswith(heading))


def test_it_tells_what_was_found_and_done_and_writes_nothing(tmp_path):
    rows = town_rows()
    rows["pa"][0]["age"] = rows["pa"][1]["age"] = ""
    workflow = town(tmp_path, rows)
    before = set(tmp_path.iterdir())
    result = invoke("check", workflow)
    assert result.exit_code == 0
    assert set(tmp_path.iterdir()) == before
    found = section(result.stdout, "Found")
    assert re.search(r"people aged 15-69, from [\d,]+ rows", found)
    assert re.search(r"trips: .*bus \d+\.\d%", found)
    assert "10.0 road deaths per year" in found
    assert "all_cause" in found
    assert "Dropped 2 rows with no sex or no possible age" in section(result.stdout, "Dropped")
    assert re.search(
        r"pm_conc_base +uniform.* \(20\.\d to 39\.\d\)", section(result.stdout, "Sampled")
    )
    fixed = section(result.stdout, "Fixed")
    assert re.search(r"bus_walk_time +8 +minutes\n", fixed)
    assert re.search(r"rail_walk_time +15 +minutes +default", fixed)
    assert "baseline (reference), cycling" in result.stdout


def test_it_takes_the_options_of_run(tmp_path):
    workflow = town(tmp_path)
    printed = invoke("check", workflow, "--draws", 1000, "--seed", 7).stdout
    assert "1,000 draws (sobol, seed 7)" in printed
    values, megabytes = re.search(r"([\d,]+) values per draw, ([\d.]+) MB", printed).groups()
    assert float(megabytes) == pytest.approx(int(values.replace(",", "")) * 8e-3, rel=0.05)
    printed = invoke("check", workflow, "--central", "--set", "settings.age_range=[15, 39]").stdout
    assert re.search(r"pm_conc_base +30 ", section(printed, "Fixed"))
    assert "age (1): 15-39" in printed


def test_every_bad_file_is_named_in_one_go(tmp_path):
    rows = town_rows()
    rows["trips"][0]["age"] = rows["injuries"][1]["year"] = rows["gbd"][2]["val"] = "lots"
    result = invoke("check", town(tmp_path, rows))
    assert (result.exit_code, result.stdout) == (2, "")
    for place in ("trips_town.csv, line 2", "injuries_town.csv, line 3", "gbd_town.csv, line 4"):
        assert place in result.stderr


@pytest.mark.parametrize("workflow", EXAMPLES, ids=lambda path: path.parent.name)
@pytest.mark.parametrize("options", [(), ("--central",)])
def test_every_model(workflow, options):
    result = invoke("check", workflow, *options)
    assert result.exit_code == 0, result.stderr
    assert "Ready to run" in result.stdout


def test_distributions_are_described_whatever_the_number_of_draws(tmp_path):
    printed = invoke("check", town(tmp_path), "--draws", "2").stdout
    assert "30.0 (20.5 to 39.5)" in printed or "30 (20.5 to 39.5)" in printed
