import csv
import io
import json

import numpy as np
import pandas as pd
import pytest

from pipeline.answers.wording import amount, chance
from pipeline.base.errors import InputError
from pipeline.cli.evppi import parse_wtp
from tests.support import invoke

FORMULA, MARKUP = "=2+2", "[red]<img src=x onerror=alert(1)>"


@pytest.fixture
def samples(tmp_path):
    """The new option gains 1 in three draws out of four, and loses 1 in the other."""
    rng = np.random.default_rng(1)
    works = rng.permutation(np.arange(400) % 4 > 0)
    tables = {
        "p": {"works": np.where(works, "yes", "no"), "idle": rng.random(400)},
        "qalys": {"usual": 10, "new": np.where(works, 11, 9)},
        "costs": {"usual": np.zeros(400), "new": 100},
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(tmp_path / f"{name}.csv", index=False)
    return ["evppi", "--parameters", tmp_path / "p.csv", "--outcomes", tmp_path / "qalys.csv"]


def words(result):
    assert result.exit_code == 0, result.stderr
    return " ".join(result.stdout.split())


def rows(result):
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_a_decision_in_words(samples):
    result = invoke(*samples, "--decision", "--population", "1e4")
    text = words(result)
    assert "Choose new. Its expected value is 0.500 higher than that of usual." in text
    assert "The chance that another option is better is 25%." in text
    assert "is worth 0.250 (standard error 0.022), or 2,500 for a population of 10,000" in text
    assert "Most worth studying, by share of the EVPI: works (100%)." in text
    assert "Monte Carlo" not in text
    assert result.stderr == ""


def test_a_harm_in_words(samples):
    text = words(invoke(*samples, "--decision", "--better", "lower"))
    assert "where lower is better" in text
    assert "Choose usual. Its expected value is 0.500 lower than that of new." in text


def test_close_and_certain_decisions_in_words(samples, tmp_path):
    text = words(invoke(*samples, "--cost", tmp_path / "costs.csv", "--wtp", "0,202"))
    certain, close = text.split("At a willingness to pay of ")[1:]
    assert "no study would change the choice" in certain
    assert "Its lead over usual is within Monte Carlo error" in close


def test_a_range_of_prices_has_a_row_each(samples, tmp_path):
    arguments = [*samples, "--cost", tmp_path / "costs.csv", "--wtp", "0:450:150"]
    text = words(invoke(*arguments))
    assert "150 usual 75% 37.5 works (100%) 300 new 25% 100 works (100%)" in text
    table = rows(invoke(*arguments, "--format", "csv"))
    assert list(table[0]) == ["parameter", "outcome", "evppi", "percent", "se", "wtp"]
    assert [float(row["evppi"]) for row in table[::2]] == pytest.approx([0, 37.5, 100, 137.5])


def test_options_can_be_compared_without_parameters(samples):
    table = rows(invoke("evppi", *samples[3:], "--compare", "--format", "csv"))
    assert [(row["option"], row["probability_best"]) for row in table] == [
        ("usual", "0.25"),
        ("new", "0.75"),
    ]


def test_variance_in_words(samples):
    text = words(invoke(*samples, "--group", "all=works,idle"))
    assert "new has mean 10.500 and standard deviation 0.867 over 400 draws" in text
    assert "works (100%). The leading group is all (100%)." in text
    assert "nothing to learn: usual." in text
    assert "Group all: works, idle." in text


def test_many_outcomes_have_a_row_each(samples, tmp_path):
    outcomes = pd.read_csv(samples[-1])
    outcomes.assign(b=outcomes.new, c=outcomes.new, d=outcomes.new).to_csv(samples[-1], index=False)
    assert "new works (100%) b works (100%)" in words(invoke(*samples))


def test_csv_and_json(samples):
    table = rows(invoke(*samples, "--decision", "--format", "csv"))
    assert list(table[0]) == ["parameter", "outcome", "evppi", "percent", "se"]
    assert [(row["parameter"], row["outcome"]) for row in table] == [
        ("works", "net_benefit"),
        ("idle", "net_benefit"),
    ]
    records = json.loads(invoke(*samples, "--format", "json").stdout)
    assert [record["percent"] for record in records] == [
        None,
        None,
        pytest.approx(100),
        pytest.approx(0, abs=1e-6),
    ]


def test_labels_stay_text(samples):
    pd.read_csv(samples[2]).rename(columns={"works": FORMULA}).to_csv(samples[2], index=False)
    pd.read_csv(samples[4]).rename(columns={"new": MARKUP}).to_csv(samples[4], index=False)
    assert rows(invoke(*samples, "--format", "csv"))[0]["parameter"] == f"'{FORMULA}"
    assert f"Choose {MARKUP}." in words(invoke(*samples, "--decision"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--group", "works,idle"], "Write it as name=a,b,c"),
        (["--group", "a=works", "--group", "a=idle"], "It is given twice"),
        (["--by", "sex"], "samples have no dimensions"),
        (["store.zarr"], "--parameters: It is for samples, and a store is named"),
        (["--compare", "--group", "a=works"], "It values no inputs"),
        (["--cost", "absent.csv", "--wtp", "1"], "absent.csv"),
    ],
)
def test_bad_arguments_exit_2(samples, arguments, message):
    result = invoke(*samples, *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_half_of_the_samples_is_not_enough(samples):
    result = invoke(*samples[:3])
    assert result.exit_code == 2
    assert "give both --parameters FILE and --outcomes FILE" in result.stderr


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["2e4"], [20_000]),
        (["20000,30000", "500"], [20_000, 30_000, 500]),
        (["0:0.3:0.1"], [0, 0.1, 0.2, 0.3]),
        (["0:25:10"], [0, 10, 20, 25]),
        (["0:100"], list(range(0, 101, 10))),
    ],
)
def test_willingness_to_pay(texts, expected):
    assert parse_wtp(texts) == expected


@pytest.mark.parametrize(
    "text", ["20,000", "0:50,000", "20k", "nan", "5:1", "0:9:0", "0:1e9:1", ""]
)
def test_doubtful_willingness_to_pay_is_refused(text):
    with pytest.raises(InputError, match="--wtp"):
        parse_wtp([text])


def test_figures_never_round_to_certainty_or_to_minus_zero():
    assert [chance(probability) for probability in (0, 0.001, 0.5, 0.999, 1)] == [
        "0%",
        "<1%",
        "50%",
        ">99%",
        "100%",
    ]
    assert [amount(1234.56), amount(0.012345), amount(-0.001, 10)] == ["1,235", "0.0123", "0.0"]
