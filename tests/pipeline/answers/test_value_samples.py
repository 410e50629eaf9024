"""Value of information from two tables of samples."""

import numpy as np
import pandas as pd
import pytest

from pipeline import compare, evppi
from pipeline.base.errors import InputError, ResultWarning
from tests.model_core.voi.problems import normal_loss
from tests.model_core.voi.test_reference import groups_in

pytestmark = pytest.mark.filterwarnings("error")
DRAWS = 512


@pytest.fixture
def parameters():
    rng = np.random.default_rng(1)
    return pd.DataFrame(rng.standard_normal((DRAWS, 3)), columns=["effect", "price", "idle"])


@pytest.fixture
def outcomes(parameters):
    return pd.DataFrame({"usual": 5.0, "new": 5.2 + 2 * parameters.effect + parameters.price})


def written(folder, name, frame, **options):
    frame.to_csv(folder / name, **{"index": False, **options})
    return folder / name


def test_variance_shares(parameters, outcomes):
    table = evppi(parameters, outcomes, groups={"both": ["effect", "pri*"]})
    assert list(table) == ["parameter", "outcome", "evppi", "percent", "se", "evppi_se", "draws"]
    assert list(table.parameter) == ["effect", "price", "idle", "both"] * 2
    assert list(table.outcome) == ["usual"] * 4 + ["new"] * 4
    assert table.percent[:4].isna().all()
    np.testing.assert_allclose(table.percent[4:], [80, 20, 0, 100], atol=4)


def test_the_order_of_columns_changes_nothing(parameters, outcomes):
    outcomes["new"] = np.exp(outcomes.new / 3) * parameters.idle**2
    expected = evppi(parameters, outcomes, groups={"all": "*"})
    table = evppi(parameters.iloc[:, ::-1], outcomes, groups={"all": "*"})
    assert list(table.parameter[:3]) == ["idle", "price", "effect"]
    np.testing.assert_array_equal(table.percent[[6, 5, 4, 7]], expected.percent[4:])


def test_the_chemotherapy_files_agree_with_voi(shared):
    folder = shared / "reference" / "voi"
    files = (folder / "parameters.csv.gz", folder / "net_benefit.csv.gz")
    expected = pd.read_csv(folder / "chemotherapy_expected.csv")[1:].reset_index()
    value = evppi(*files, groups=groups_in(expected), decision=True)
    shares = evppi(*files, groups=groups_in(expected), incremental=True)
    assert (abs(value.evppi - expected.voi_evppi) <= 1.5 * expected.voi_evppi_se).all()
    np.testing.assert_allclose(shares.percent, expected.voi_variance_percent, atol=1.5)


def test_a_series_and_a_mapping_will_do(parameters, outcomes):
    table = evppi(parameters.to_dict("list"), outcomes.new)
    pd.testing.assert_frame_equal(table, evppi(parameters, outcomes[["new"]]))


def test_decision_value_scales_with_the_population(parameters, outcomes):
    table = evppi(parameters, outcomes, decision=True, better="higher")
    assert set(table.outcome) == {"net_benefit"}
    truth = [normal_loss(2, 0.2), normal_loss(1, 0.2), 0]
    assert (abs(table.evppi - truth) <= 3 * table.evppi_se + 1e-9).all()
    scaled = evppi(parameters, outcomes, decision=True, better="higher", population=1000)
    np.testing.assert_allclose(scaled[["evppi", "evppi_se"]], 1000 * table[["evppi", "evppi_se"]])
    np.testing.assert_array_equal(scaled.percent, table.percent)


def test_the_direction_is_never_assumed_in_silence(outcomes, tmp_path):
    with pytest.warns(ResultWarning, match="Higher values are taken to be better"):
        assert list(compare(outcomes).chosen) == [False, True]
    with pytest.warns(ResultWarning, match="Higher values are taken to be better"):
        compare(written(tmp_path, "qalys_lost.csv", outcomes))
    assert list(compare(written(tmp_path, "net_benefit.csv", outcomes)).chosen) == [False, True]
    lower = compare(outcomes, better="lower")
    assert list(lower.chosen) == [True, False]
    np.testing.assert_allclose(lower["mean"], outcomes.mean())
    assert lower.probability_of_benefit[1] == (outcomes.new < 5).mean()


@pytest.mark.parametrize(("better", "sign"), [("higher", 1), ("lower", -1)])
def test_net_benefit_is_formed_from_effects_and_costs(parameters, outcomes, better, sign):
    costs = pd.DataFrame({"new": 30 + 100 * parameters.idle, "usual": 0.0})
    table = evppi(parameters, outcomes, cost=costs, wtp=[10, 100], better=better)
    for price, rows in table.groupby("wtp"):
        net_benefit = sign * price * outcomes - costs
        expected = evppi(parameters, net_benefit, decision=True, better="higher")
        np.testing.assert_allclose(rows.evppi, expected.evppi)
    assert list(table.wtp) == [10] * 3 + [100] * 3


def test_costs_under_other_names_are_paired_in_order_and_it_is_said(outcomes):
    costs = pd.DataFrame({"c0": np.zeros(DRAWS), "c1": 7.0})
    with pytest.warns(ResultWarning, match="'c0' with 'usual', 'c1' with 'new'"):
        table = compare(outcomes, cost=costs, wtp=0, better="higher")
    assert list(table["mean"]) == [0, -7]
    with pytest.raises(InputError, match="Its columns are new, c1, but the options are usual, new"):
        compare(outcomes, cost=costs.rename(columns={"c0": "new"}), wtp=0, better="higher")


def test_increments_cancel_what_the_options_share(parameters, outcomes):
    shared = outcomes.add(50 * parameters.idle, axis=0)
    table = evppi(parameters, shared, incremental=True, reference="new")
    assert set(table.option) == {"usual"}
    np.testing.assert_allclose(table.percent, [80, 20, 0], atol=4)


def test_files_give_what_frames_give(parameters, outcomes, tmp_path):
    parameters["arm"] = np.where(parameters.price > 0, "high", "low")
    expected = evppi(parameters, outcomes)
    assert expected.percent.iloc[-1] > 8
    first = written(tmp_path, "p.csv.gz", parameters, index=True)
    second = written(tmp_path, "y.csv", outcomes.set_axis(range(1, DRAWS + 1)), index=True)
    pd.testing.assert_frame_equal(evppi(first, second), expected)


@pytest.mark.parametrize("name", ["draw", "Sim", "X", "Unnamed: 0", ".draw"])
def test_a_column_that_numbers_the_draws_is_never_an_option(parameters, outcomes, name):
    expected = evppi(parameters, outcomes, decision=True, better="higher")
    outcomes.insert(0, name, np.arange(1, DRAWS + 1))
    with pytest.warns(ResultWarning, match="is taken to identify the draws"):
        table = evppi(parameters, outcomes, decision=True, better="higher")
    pd.testing.assert_frame_equal(table, expected)


@pytest.mark.parametrize("ids", [np.arange(DRAWS) * 3, [f"run {n}" for n in range(DRAWS)]])
def test_rows_are_matched_by_their_draw(parameters, outcomes, tmp_path, ids):
    costs = outcomes * parameters[["idle"]].to_numpy()
    terms = {"wtp": 2, "better": "higher"}
    expected = evppi(parameters, outcomes, cost=costs, **terms)
    first, second, third = (
        written(tmp_path, f"{seed}.csv", frame.assign(draw=ids).sample(frac=1, random_state=seed))
        for seed, frame in enumerate((parameters, outcomes, costs))
    )
    with pytest.warns(ResultWarning) as said:
        table = evppi(first, second, cost=third, **terms)
    assert sum("Its rows were matched" in str(warning.message) for warning in said) == 2
    np.testing.assert_allclose(table.evppi, expected.evppi, atol=1e-8)


def test_row_names_in_another_order_are_refused(parameters, outcomes, tmp_path):
    shuffled = outcomes.sort_values("new")
    files = [
        written(tmp_path, f"{len(frame.T)}.csv", frame, index=True)
        for frame in (parameters, shuffled)
    ]
    for pair in ((parameters, shuffled), files):
        with pytest.raises(InputError, match="but in another order"):
            evppi(*pair)


def test_different_draws_are_refused(parameters, outcomes):
    parameters, outcomes = parameters.drop(index=3), outcomes.drop(index=5)
    with pytest.raises(InputError, match="row 4 is '3' here and '4' there"):
        evppi(parameters, outcomes)


def test_draws_numbered_from_zero_and_from_one_are_paired_in_order(parameters, outcomes):
    expected = evppi(parameters, outcomes)
    outcomes.index += 1
    with pytest.warns(ResultWarning, match="numbered from 1 and those of parameters from 0"):
        table = evppi(parameters.rename_axis("draw"), outcomes.rename_axis("draw"))
    pd.testing.assert_frame_equal(table, expected)


@pytest.mark.parametrize("options", [{}, {"decision": True, "better": "higher"}])
def test_rows_out_of_step_are_suspected(parameters, outcomes, options):
    with pytest.warns(ResultWarning, match="same draws, in the same order"):
        evppi(parameters, outcomes.sort_values("new", ignore_index=True), **options)


def test_a_clear_decision_is_not_taken_for_rows_out_of_step(parameters, outcomes):
    outcomes["new"] += 5.5
    table = evppi(parameters, outcomes, decision=True, better="higher")
    assert table.percent.max() < 100


def test_failed_draws_in_a_file_are_left_out_and_counted(parameters, outcomes, tmp_path):
    cells = outcomes.astype(object)
    cells.loc[:3, "new"] = ["NA", "Inf", "#DIV/0!", ""]
    with pytest.warns(ResultWarning, match="in 4 of 512 draws of new"):
        table = evppi(parameters, written(tmp_path, "y.csv", cells))
    assert list(table.draws) == [512] * 3 + [508] * 3


def test_a_slip_among_numbers_is_not_taken_for_a_label(parameters, outcomes, tmp_path):
    cells = parameters.round(1).astype(object)
    cells.loc[7, "price"] = "O.5"
    with pytest.raises(InputError, match=r"p.csv, line 9, column 'price'.*O\.5"):
        evppi(written(tmp_path, "p.csv", cells), outcomes)
    with pytest.raises(InputError, match=r"parameters, column 'price'.*O\.5"):
        evppi(cells, outcomes)


def test_known_dependence_and_labels_can_be_declared(parameters, outcomes):
    parameters["site"] = np.arange(DRAWS) % 40
    outcomes["new"] += 3 * (parameters.site % 2)
    table = evppi(parameters, outcomes[["new"]], dependent=[["effect", "idle"]], discrete=["site"])
    assert table.attrs["dependent"] == [["effect", "idle"]]
    assert table.percent[3] == pytest.approx(100 * 2.25 / 7.25, abs=5)


def with_gap(frame, column):
    return frame.assign(**{column: frame[column].where(frame.index > 0)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p, y: (p[:15], y[:15]), "at least 16 draws, and this sample has 15"),
        (lambda p, y: (p[:0], y[:0]), "at least 16 draws, and this sample has 0"),
        (lambda p, y: (p, y[1:]), "outcomes: It has 511 rows, but parameters has 512"),
        (lambda p, y: (with_gap(p, "price"), y), "'price' is missing or infinite in 1"),
        (lambda p, y: (with_gap(p.assign(arm="a"), "arm"), y), "'arm': The label is missing in 1"),
        (lambda p, y: (p.assign(site=[f"s{n % 129}" for n in p.index]), y), "'site': It has 129"),
        (lambda p, y: (p, y.assign(arm="a")), "column 'arm': It holds text"),
        (lambda p, y: (p.set_axis(["a", "b", "a"], axis=1), y), "'a': 2 columns have this name"),
        (lambda p, y: (p[[]], y), "It has no column of parameters"),
        (lambda p, y: (3, y), "parameters: It is not a table"),
    ],
)
def test_unusable_tables_are_refused(parameters, outcomes, change, message):
    with pytest.raises(InputError, match=message):
        evppi(*change(parameters, outcomes))


def test_one_option_is_refused_by_name(parameters, outcomes):
    with pytest.raises(InputError, match="column 'new': It is the only option"):
        evppi(parameters, outcomes[["new"]], decision=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"groups": {"g": ["efect"]}},
            "groups={'g'.*'efect' is not a .* Did you mean 'effect'",
        ),
        ({"groups": {"price": ["effect"]}}, "A parameter has this name already"),
        ({"groups": {"g": []}}, "Group 'g' has no members"),
        ({"discrete": ["effect"]}, "column 'effect': It has 512 labels"),
        ({"wtp": 100}, "needs costs"),
        ({"wtp": -1, "cost": "unread.csv"}, "It is not a price"),
        ({"wtp": "much", "cost": "unread.csv"}, "is not a number"),
        ({"cost": "unread.csv"}, "Add `wtp=`"),
        ({"population": 5}, "a variance has no such scale"),
        ({"decision": True, "better": "higher", "population": 0}, "It is not above 0"),
        ({"decision": True, "better": "less"}, "Use higher or lower"),
        ({"decision": True, "reference": "usul"}, "Did you mean 'usual'"),
        ({"decision": True, "incremental": True}, "Leave out one of them"),
        ({"better": "lower"}, "only where options are compared"),
    ],
)
def test_unusable_options_are_refused(parameters, outcomes, options, message):
    with pytest.raises(InputError, match=message):
        evppi(parameters, outcomes, **options)


@pytest.mark.parametrize("lead", [0, 0.1])
def test_rounding_in_a_difference_is_not_shared_out(parameters, lead):
    usual = 1e5 * np.exp(parameters.effect)
    outcomes = pd.DataFrame({"usual": usual, "new": usual / 3 * 1.1 * 3 / 1.1 + lead})
    table = evppi(parameters, outcomes, incremental=True)
    assert (table.evppi == 0).all()
    assert table.percent.isna().all()


@pytest.mark.parametrize("name", ["cost_per_qaly.csv", "qaly_decrements.csv"])
def test_a_harm_counted_in_qalys_is_not_taken_for_a_benefit(outcomes, tmp_path, name):
    with pytest.warns(ResultWarning, match="Higher values are taken to be better"):
        compare(written(tmp_path, name, outcomes))


def test_draw_numbers_with_a_gap_are_still_no_option(outcomes):
    outcomes["draw"] = np.r_[1:DRAWS, np.nan]
    with pytest.warns(ResultWarning, match="'draw' is taken to identify the draws"):
        assert list(compare(outcomes, better="higher").option) == ["usual", "new"]


def test_a_dependence_of_one_parameter_is_refused(parameters, outcomes):
    with pytest.raises(InputError, match="dependent='effect'`: It names only one parameter"):
        evppi(parameters, outcomes, dependent=["effect", "price"])


def test_a_numbered_column_can_be_the_reference(outcomes):
    table = compare(outcomes.to_numpy(), better="higher", reference=1)
    assert table.difference[0] < 0 == table.difference[1]
