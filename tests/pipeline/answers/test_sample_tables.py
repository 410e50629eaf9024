"""Tables of samples as spreadsheets and other programs write them."""

import warnings

import numpy as np
import pandas as pd
import pytest

from pipeline import compare, evppi
from pipeline.base.errors import InputError, ResultWarning
from tests.support import invoke

pytestmark = pytest.mark.filterwarnings("error")
DRAWS = 300
TERMS = {"wtp": 1000, "better": "higher"}
RNG = np.random.default_rng(7)
INPUTS = pd.DataFrame({"gain": RNG.normal(2, 0.5, DRAWS), "fee": RNG.integers(1500, 2900, DRAWS)})
EFFECTS = pd.DataFrame({"usual": 5.0, "new": 5 + INPUTS.gain})
COSTS = pd.DataFrame({"usual": 1200.0, "new": 1200.0 + INPUTS.fee})
LEAD = (1000 * INPUTS.gain - INPUTS.fee).mean()


def saved(path, frame, index=False):
    write = {".csv": frame.to_csv, ".xlsx": frame.to_excel, ".parquet": frame.to_parquet}
    write[path.suffix](path, index=index)
    return path


def heard(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        return function(*arguments, **keywords), "\n".join(
            str(warning.message) for warning in caught
        )


@pytest.mark.parametrize(
    ("effects", "costs"),
    [
        (["QALY usual", "QALY new"], ["Cost usual", "Cost new"]),
        (["Usual_Eff", "New_Eff"], ["cost.usual", "cost.new"]),
        (["usual care", "new drug"], ["costUsual", "costNew"]),
        (["qalyusual", "qalynew"], ["costusual", "costnew"]),
        (["e1", "e2"], ["c1", "c2"]),
        (["A", "A+B"], ["cost A", "cost A+B"]),
    ],
)
def test_costs_are_paired_by_the_part_of_the_name_that_differs(effects, costs):
    backwards = COSTS.set_axis(costs, axis=1).iloc[:, ::-1]
    table = compare(EFFECTS.set_axis(effects, axis=1), cost=backwards, **TERMS)
    assert table.difference[1] == pytest.approx(LEAD)


def test_costs_with_other_names_in_a_likely_order_are_paired_with_a_warning():
    costs = COSTS.set_axis(["soc", "trt"], axis=1)
    with pytest.warns(ResultWarning, match="paired with the options in order"):
        assert compare(EFFECTS, cost=costs, **TERMS).difference[1] == pytest.approx(LEAD)
    with pytest.raises(InputError, match="paired with the options in order"):
        compare(EFFECTS, cost=costs, strict=True, **TERMS)


def test_a_routine_remark_is_no_warning_to_strict():
    numbered = EFFECTS.assign(draw=range(len(EFFECTS)))
    with pytest.warns(ResultWarning, match="identify the draws"):
        assert len(compare(numbered, better="higher", strict=True)) == 2


@pytest.mark.parametrize("names", [["trt", "soc"], ["c2", "c1"]])
def test_costs_whose_names_could_disagree_are_refused(names):
    costs = COSTS.iloc[:, ::-1].set_axis(names, axis=1)
    with pytest.raises(InputError, match="under the option's name"):
        compare(EFFECTS, cost=costs, **TERMS)
    mended = costs.set_axis(["new", "usual"], axis=1)
    assert compare(EFFECTS, cost=mended, **TERMS).difference[1] == pytest.approx(LEAD)


@pytest.mark.parametrize(
    "prefixes", [("QALYs ", "Cost "), ("e.", "c."), ("", "cost_"), ("DALY_", "totalCost_")]
)
def test_effects_and_costs_in_one_table_are_no_options(prefixes):
    both = pd.concat([EFFECTS.add_prefix(prefixes[0]), COSTS.add_prefix(prefixes[1])], axis=1)
    for terms in ({}, {"cost": both, "wtp": 1}):
        with pytest.raises(InputError, match=r"mixes costs .* in two tables"):
            compare(both, better="higher", **terms)
    assert len(evppi(INPUTS, both)) == 8


def test_a_long_table_is_refused():
    long = EFFECTS.set_axis([1, 2], axis=1).melt(var_name="strategy_id", value_name="qalys")
    with pytest.raises(InputError, match="'strategy_id': It seems to say which option"):
        compare(long.infer_objects(), better="higher")


def test_an_option_may_be_named_for_its_cost():
    assert len(compare(EFFECTS.set_axis(["usual", "low cost"], axis=1), better="higher")) == 2


def test_one_table_is_not_both_effects_and_costs_and_they_are_not_swapped(tmp_path):
    qalys, costs = saved(tmp_path / "qalys.csv", EFFECTS), saved(tmp_path / "costs.csv", COSTS)
    with pytest.raises(InputError, match="given as both the effects and the costs"):
        compare(qalys, cost=qalys, **TERMS)
    with pytest.raises(InputError, match="Swap `outcomes=` and `cost=`"):
        compare(costs, cost=qalys, **TERMS)
    assert compare(qalys, cost=costs, **TERMS).difference[1] == pytest.approx(LEAD)


def test_columns_that_are_no_options_are_pointed_out():
    with pytest.warns(ResultWarning, match="computed from the others: Max"):
        compare(EFFECTS.assign(Max=EFFECTS.max(axis=1)), better="higher")
    with pytest.warns(ResultWarning, match="'Run' is taken to identify the draws"):
        assert len(compare(EFFECTS.assign(Run=np.arange(1, DRAWS + 1)), better="higher")) == 2


def test_the_columns_names_can_settle_or_unsettle_the_direction(tmp_path):
    assert compare(EFFECTS.add_prefix("QALYs ")).chosen[1]
    with pytest.warns(ResultWarning, match="Higher values are taken to be better"):
        compare(saved(tmp_path / "net_benefit.csv", EFFECTS.add_prefix("DALYs ")))


@pytest.mark.parametrize("spelling", ["£{:,.2f}", "${:,.0f}", "{:,.0f}", "{:.0f} €", "USD {:.1f}"])
def test_costs_are_read_as_a_spreadsheet_shows_them(tmp_path, spelling):
    costs = saved(tmp_path / "costs.csv", COSTS.map(spelling.format))
    table, said = heard(compare, saved(tmp_path / "qalys.csv", EFFECTS), cost=costs, **TERMS)
    assert table.difference[1] == pytest.approx(LEAD)
    assert "read as 1200" in said


@pytest.mark.parametrize("name", [None, "inputs.csv", "inputs.xlsx", "inputs.parquet"])
def test_a_price_is_a_number_and_not_a_label(tmp_path, name):
    inputs = INPUTS.assign(fee=INPUTS.fee.map("£{}".format))
    table, said = heard(evppi, saved(tmp_path / name, inputs) if name else inputs, COSTS)
    pd.testing.assert_frame_equal(table, evppi(INPUTS, COSTS))
    assert "currency sign" in said


def test_quantities_that_are_read_as_labels_are_pointed_out():
    inputs = INPUTS.assign(fee=(INPUTS.fee // 100).map("{} mg".format))
    with pytest.warns(ResultWarning, match="'fee' is read as 14 labels in no order"):
        evppi(inputs, COSTS)
    assert evppi(inputs, COSTS, discrete=["fee"]).percent.iloc[-1] > 95


def summarised(frame, where):
    summary = frame.describe()
    if where == "top":
        return pd.concat([summary, frame])
    return pd.concat([frame, summary.loc[["mean", "std"]] if where == "bare" else summary])


@pytest.mark.parametrize("suffix", [None, ".csv", ".xlsx", ".parquet"])
@pytest.mark.parametrize("where", ["bottom", "top", "bare", "column"])
def test_summary_rows_are_no_draws(tmp_path, suffix, where):
    tables = [summarised(frame, where).rename(index=str) for frame in (INPUTS, EFFECTS)]
    if where == "bare":
        tables = [frame.reset_index(drop=True) for frame in tables]
    elif where == "column":
        tables = [frame.rename_axis("Iteration").reset_index() for frame in tables]
    if suffix:
        index = where in ("bottom", "top")
        tables = [saved(tmp_path / f"{n}{suffix}", frame, index) for n, frame in enumerate(tables)]
    table, said = heard(evppi, *tables)
    pd.testing.assert_frame_equal(table, heard(evppi, INPUTS, EFFECTS)[0], atol=1e-6)
    assert said.count("Skipped") == 2


@pytest.mark.parametrize("name", [None, "inputs.csv", "inputs.parquet"])
def test_labels_match_in_any_letter_case(tmp_path, name):
    clean = INPUTS.assign(site=np.where(INPUTS.gain > 2, "north east", "south"))
    typed = clean.assign(site=clean.site.mask(clean.index < 9, clean.site.str.title()))
    table, said = heard(evppi, saved(tmp_path / name, typed) if name else typed, EFFECTS)
    pd.testing.assert_frame_equal(table, heard(evppi, clean, EFFECTS)[0])
    assert "'South' as 'south'" in said


@pytest.mark.parametrize("name", [None, "inputs.xlsx", "inputs.parquet"])
def test_namibia_is_a_label(tmp_path, name):
    inputs = INPUTS.assign(country=np.where(INPUTS.gain > 2, "NA", "ZA"))
    table, _ = heard(evppi, saved(tmp_path / name, inputs) if name else inputs, EFFECTS)
    assert table.percent.iloc[-1] > 50


def test_a_weight_is_pointed_out_and_resampling_by_it_gives_the_weighted_answer():
    rng = np.random.default_rng(2)
    gain = rng.normal(0, 1, 4000)
    weighted = pd.DataFrame({"usual": 0.0, "new": gain, "weight": np.exp(gain / 2)})
    with pytest.warns(ResultWarning, match="'weight' looks like a weight .* resample the rows"):
        compare(weighted, better="higher")
    rows = rng.choice(4000, 4000, p=weighted.weight / weighted.weight.sum())
    resampled = weighted.iloc[rows, :2].reset_index(drop=True)
    table, _ = heard(compare, resampled, better="higher")
    assert table.difference[1] == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("labels", [["2.5%", "97.5%"], ["0.025", "0.975"], ["Unten", "Oben"]])
def test_any_label_among_the_draws_numbers_is_no_draw(tmp_path, labels):
    ends = EFFECTS.quantile([0.025, 0.975]).set_axis(labels)
    path = saved(tmp_path / "qalys.csv", pd.concat([EFFECTS, ends]).rename_axis("Run"), index=True)
    table, _ = heard(compare, path)
    pd.testing.assert_frame_equal(table, compare(EFFECTS, better="higher"))


def test_rows_that_repeat_add_no_precision():
    repeated = [
        frame.loc[frame.index.repeat(8)].reset_index(drop=True)
        for frame in (INPUTS, EFFECTS, COSTS)
    ]
    once, _ = heard(evppi, INPUTS, EFFECTS, cost=COSTS, **TERMS)
    table, said = heard(evppi, *repeated[:2], cost=repeated[2], **TERMS)
    assert "worth about 300 independent draws" in said
    # Inputs that repeat together are not fitted apart, which costs a little more precision.
    assert (table.evppi_se / once.evppi_se).between(1, 1.6).all()
    options, said = heard(compare, repeated[1], cost=repeated[2], **TERMS)
    expected = compare(EFFECTS, cost=COSTS, **TERMS).difference_se[1]
    assert options.difference_se[1] == pytest.approx(expected, rel=0.01)


def test_an_option_that_is_not_used_is_named(tmp_path):
    path = saved(tmp_path / "qalys.csv", EFFECTS)
    result = invoke("evppi", "--parameters", path, "--outcomes", path, "--compare")
    assert "--parameters: It is not used" in result.stderr
