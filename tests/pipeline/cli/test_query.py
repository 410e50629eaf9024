import csv
import io
import json
import sys

import numpy as np
import pytest

import pipeline
from pipeline.base.figures import figure
from pipeline.cli.options import Format
from pipeline.cli.printing import print_frame
from tests.pipeline.toy import group, write_toy
from tests.support import invoke, run_program


@pytest.fixture(scope="module")
def store(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    pipeline.run(write_toy(folder, labelled=True), folder / "out", client=client, progress=False)
    return folder / "out"


def rows(*arguments):
    result = invoke("query", *arguments, "--format", "csv")
    assert result.exit_code == 0 and not result.stderr, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_sums_come_before_quantiles_and_alternatives_stay_rows(store):
    table = rows(store, "gain")
    assert list(table[0])[:7] == ["scenario", "level", "mean", "sd", "q025", "median", "q975"]
    totals = group(store, "outcomes")["gain"].sum("sex")
    expected = totals.quantile(0.975, "draw").to_numpy().ravel()
    np.testing.assert_allclose([float(row["q975"]) for row in table], expected)
    stored = group(store, "summary")["gain_total"].sel(statistic="q975")
    np.testing.assert_allclose(stored.to_numpy().ravel(), expected)


def test_by_orders_the_columns_and_where_pins_or_restricts(store):
    table = rows(store, "gain", "--by", "sex,scenario", "--where", "level=2")
    assert list(table[0])[:3] == ["sex", "scenario", "mean"]
    means = {(row["sex"], row["scenario"]): float(row["mean"]) for row in table}
    assert means["male", "treat"] == pytest.approx(2 * means["female", "treat"])
    both = ("--where", "level=2", "--where", "level=1", "--where", "scenario=treat")
    assert [row["level"] for row in rows(store, "gain", *both)] == ["2", "1"]


def test_a_variable_that_does_not_add_is_never_summed(store):
    table = rows(store, "price", "--where", "scenario=treat")
    assert [(row["sex"], row["mean"]) for row in table] == [("female", "1.0"), ("male", "3.0")]


def test_the_table_the_json_and_the_list_of_variables(store):
    records = json.loads(invoke("query", store, "gain", "--format", "json").stdout)
    assert records[-1]["level"] == 2 and records[-1]["q025_se"] is None
    printed = invoke("query", store, "gain").stdout
    assert "summed over sex; 64 draws" in printed and f"{records[-1]['mean']:.2f}" in printed
    assert [row["variable"] for row in rows(store)] == ["gain", "price"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["gian"], "Did you mean 'gain'"),
        (["gain", "--by", "sexx"], "--by sexx: 'gain' has no dimension"),
        (["gain", "--where", "sex=mail"], "Did you mean 'male'"),
        (["gain", "--where", "sex"], "dimension=label"),
        (["--by", "sex"], "need a variable"),
    ],
)
def test_a_bad_selection(store, arguments, said):
    result = invoke("query", store, *arguments)
    assert (result.exit_code, result.stdout) == (2, "") and said in result.stderr


def test_no_store(tmp_path):
    for command in ("query", "status", "cancel"):
        result = invoke(command, tmp_path / "nothing")
        assert result.exit_code == 2 and "There is no store here" in result.stderr
    assert not list(tmp_path.iterdir())


def test_labels_stay_text_and_numbers_stay_numbers(capsys):
    import pandas as pd

    frame = pd.DataFrame({"@label": ["=2+2", "-5", "[red]\x1b[2J"], "mean": [-1.5, 0, np.nan]})
    print_frame(frame, Format.csv)
    assert capsys.readouterr().out == "'@label,mean\n'=2+2,-1.5\n-5,0.0\n[red]\\x1b[2J,\n"
    print_frame(frame, Format.table)
    assert "[red]\\x1b[2J" in capsys.readouterr().out


def test_figures():
    shown = [figure(value) for value in (1234567.8, 12.3456, -0.00123456, 1e-9, -0.0, np.nan)]
    assert shown == ["1,234,568", "12.35", "-0.001235", "1.000e-09", "0", "-"]
    assert figure(-0.001, scale=100) == "0.0"


def test_xarray_reads_every_group_without_our_package(store):
    script = f"""
import sys, warnings
sys.modules.update(pipeline=None, model_core=None)
import xarray as xr
warnings.simplefilter("error")
for group in ("parameters", "outcomes", "summary", "evppi"):
    data = xr.open_zarr({str(store)!r}, group=group).load()
    assert data.data_vars and set(data.dims) <= set(data.coords), group
    assert all(var.attrs["long_name"] and "units" in var.attrs for var in data.values()), group
tree = xr.open_datatree({str(store)!r}, engine="zarr")
gain = tree["outcomes"]["gain"]
print(tree.attrs["status"], *gain.dims, *gain.sex.values, gain.units, *gain.do_not_sum_over)
"""
    done = run_program(sys.executable, "-c", script)
    expected = "complete draw scenario sex level female male years scenario level"
    assert done.stdout.strip() == expected, done.stderr


def test_differences_are_taken_within_each_draw(store):
    assert {row["mean"] for row in rows(store, "price", "--incremental")} == {"0.0"}
    assert rows(store, "gain", "--incremental") == rows(store, "gain")


def test_several_labels_in_one_word(store):
    assert rows(store, "gain", "--where", "level=0:9", "--where", "sex=male,female") == rows(
        store, "gain"
    )
