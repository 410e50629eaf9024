import numpy as np
import pytest

from model_core.protocol import DrawDesign, Draws
from model_core.values import NON_NEGATIVE, POSITIVE, SHARE, Cells
from pipeline.base.errors import InputError
from pipeline.base.notes import Notes
from pipeline.values import HasFile, Inputs, Scope, ValueReader
from pipeline.values.schema import ValueOrCategories
from pipeline.workflow.context import Context
from pipeline.workflow.document import read_document
from pipeline.workflow.schema import Workflow
from pipeline.workflow.validation import validate
from tests.pipeline.models.microsim import studies as microsim
from tests.pipeline.tables.forms import zipped
from tests.support import write_workflow

ONE_DRAW = Draws(np.arange(1), {})
RATE = {"column": "rate"}


class Holder(HasFile):
    a: ValueOrCategories
    b: ValueOrCategories = 0.0


class Schema(Workflow):
    inputs: Inputs = Inputs()
    holder: Holder


class Case:
    """A reader for a workflow with the values `a` and `b`, and the table `t.csv`."""

    def __init__(self, folder, a, table="", *, b=0, strict=True, draws=1, parameters=None):
        (folder / "in").mkdir(exist_ok=True)
        (folder / "in" / "t.csv").write_text(table.replace(" ", "\n"), encoding="utf-8")
        holder = {"file": "t.csv", "a": a, "b": b}
        path = write_workflow(folder, model="any", inputs={"folder": "in"}, holder=holder)
        document = read_document(path, Notes())
        self.workflow = validate(Schema, document)
        self.context = Context(
            document, DrawDesign("base case" if draws == 1 else "sample", draws), parameters or {}
        )
        self.reader = ValueReader(
            self.workflow, self.context, Scope((2020, 2022), (0, 3), strict=strict)
        )

    def value(self, valid=NON_NEGATIVE, key="a"):
        return self.reader.value(getattr(self.workflow.holder, key), ("holder", key), valid)

    def shares(self, categories=None):
        return self.reader.shares(self.workflow.holder.a, ("holder", "a"), categories)

    def grid(self, draws=ONE_DRAW):
        return self.value().full(Cells.grid([0, 1], range(4), range(2020, 2023)), draws)

    @property
    def notes(self):
        return "\n".join(map(str, self.context.notes))


def refusal(action):
    with pytest.raises(InputError) as caught:
        action()
    assert len(caught.value.problems) == 1
    return str(caught.value)


def test_a_table_by_sex_age_and_year_in_any_order(tmp_path):
    table = (
        "Year_start,year_end,Sex,age_start,age_end,rate 2021,2023,both,0,,9 "
        "2020,2021,Male,0,4,3 2020,2021,F,2,,2 2020,2021,female,0,2,1 2020,2021,m,4,,7"
    )
    case = Case(tmp_path, RATE, table)
    grid = case.grid()[0]
    assert grid[:, :, 0].tolist() == [[1, 1, 2, 2], [3, 3, 3, 3]]
    assert (grid[:, :, 1:] == 9).all()
    assert case.notes == "" and "in/t.csv" in case.context.checksums


def test_ages_written_as_labels(tmp_path):
    assert Case(tmp_path, RATE, "age,rate 0-1,1 2+,2").grid()[0, 0, :, 0].tolist() == [1, 1, 2, 2]


def test_where_rows_stand_in_for_others_it_says_so(tmp_path):
    case = Case(tmp_path, RATE, "age,rate 0,1 2,5")
    assert case.grid()[0, 1, :, 2].tolist() == [1, 1, 5, 5]
    assert "Each age listed (0, 2) holds until the next" in case.notes
    assert "Its last rows, for age 2, hold for all later ages" in case.notes


def test_a_lenient_reader_lets_the_nearest_row_hold(tmp_path):
    case = Case(tmp_path, RATE, "age,rate 1,1 2,2 4,4", strict=False)
    assert case.grid()[0, 0, :, 0].tolist() == [1, 1, 2, 2]
    assert "no row is for age 3" in case.notes and "Its first age holds" in case.notes


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("age,rate 0,1 1,1 1,2", "line 4: This row repeats line 3: both are for age 1."),
        ("age_start,age_end,rate 0,3,1 2,5,1", "line 3: This row repeats line 2"),
        ("sex,rate both,1 male,2", "both are for male"),
        ("region,rate north,1 south,2", "The only keys are sex"),
        ("age,rate 0,1 1,1 3,1", "gap: no row is for age 2."),
        ("age,rate 0,1 5,1 10,1 15,1 25,1", "gap: no row is for age 20."),
        (
            "age_start,age_end,rate 0,4,1 5,9,1",
            "no row is for age 4. Ends are exclusive: if yours",
        ),
        ("sex,age,rate f,0,1 f,1,1 m,0,1", "no row is for male, age 1."),
        ("year,age,rate 2020,0,1 2020,1,1 2021,0,1", "no row is for age 1, year 2021."),
        ("sex,rate female,1", "There are no rows for male."),
        ("age,rate 1,1 2,1", "It starts at age 1, but the study starts at age 0."),
        ("year,rate 2021,1 2022,1", "It starts at year 2021"),
        ("year,rate 2020.5,1", "2020.5 is not a whole year"),
        ("age_start,age_end,rate 0,0,1", "age_end is exclusive"),
        ("age_start,rate 0,1", "no column 'age_end'"),
        ("age,rate 0,-1", "line 2, column 'rate'"),
        ("age,rate 0,1e300", "far too large"),
        ("age,rates 0,1", "Did you mean 'rates'?"),
        ("category,rate low,1 high,2", "one value is needed"),
    ],
)
def test_bad_tables(tmp_path, table, words):
    assert words in refusal(Case(tmp_path, RATE, table).value)


def test_columns_of_draws(tmp_path):
    table, spec = "age,draw_1,draw_0,draw_2,drawn 0,2,1,6,0", {"draws": "draw_"}
    swept = Case(tmp_path, spec, table, draws=3).grid(Draws(np.array([2, 0]), {}))
    assert swept[:, 0, 0, 0].tolist() == [6, 1]
    central = Case(tmp_path, spec, table)
    assert (central.grid() == 3).all() and "mean of its 3 columns" in central.notes
    too_few = refusal(Case(tmp_path, spec, table, draws=4).value)
    assert "3 columns of draws (draw_0 to draw_2), but the sweep has 4" in too_few
    assert "no column 'draw_1'" in refusal(Case(tmp_path, spec, "draw_0,draw_2 1,1").value)


def test_an_uncertain_table_gets_one_parameter_and_a_table_of_zeros_none(tmp_path):
    uncertain = {"uncertainty": {"normal": {"cv": 0.1}}}
    table = "age,rate,none 0,1,0 1,2,0"
    case = Case(tmp_path, RATE | uncertain, table, b={"column": "none"} | uncertain, draws=8)
    case.value(key="b")
    drawn = case.grid(Draws(np.arange(1), {"holder.a": np.array([0.975])}))
    assert drawn[0, 0, :2, 0] == pytest.approx([1.196, 2.392], abs=1e-3)
    assert [parameter.name for parameter in case.reader.parameters] == ["holder.a"]


def test_uncertainty_comes_before_the_trend(tmp_path):
    uncertainty = {"normal": {"sd": 1}, "quantile": 0.975}
    case = Case(
        tmp_path, {"value": 2, "uncertainty": uncertainty, "trend": {"apc": 10, "years": 1}}
    )
    assert case.grid()[0, 0, 0] == pytest.approx(3.959964 * np.exp([0, 0.1, 0.1]))
    assert not case.reader.parameters


def test_warnings_about_uncertainty(tmp_path):
    spec = RATE | {"uncertainty": {"normal": {"cv": 1}}}
    case = Case(tmp_path, spec, "rate 1", b=spec, draws=8)
    case.value(), case.value(key="b")
    assert "clipped in about 15.8% of draws" in case.notes
    assert "also drawn at holder.a, independently" in case.notes


def test_a_parameter_must_suit_all_of_its_uses(tmp_path):
    case = Case(tmp_path, "p", b="p", parameters={"p": 0.5})
    case.value(SHARE), case.value(POSITIVE, "b")
    (parameter,) = case.reader.parameters
    assert (parameter.low, parameter.high, parameter.open_low) == (0, 1, True)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (1.5, "1.5 is out of range. Make it at least 0 and at most 1."),
        ("upteke", "Did you mean 'uptake'?"),
        ({"value": 0.9, "uncertainty": {"beta": {"cv": 0.5}}}, "Give a cv below 0.333."),
        ({"value": 0.1, "uncertainty": {"beta": {"cv": 0.1}, "quantile": 1}}, "not a quantile"),
        ({"value": 0.1, "uncertainty": {}}, "exactly one of: normal, lognormal, beta"),
        ({"value": 0.1, "trend": {"apc": 1e9}}, "at least -100 and at most 100"),
        ({"value": 0.1, "uncertainty": {"lognormal": {"log_sd": 50}}}, "at most 10"),
        ({"trend": {"apc": 1}}, "exactly one of: column, draws, value"),
        ({"file": "u.csv", "column": "rate"}, "Did you mean 't.csv'?"),
        ({"file": "t.csv", "colum": "rate"}, "Did you mean 'column'?"),
        ({"from": "city", "variable": "x"}, "no store 'city' under inputs.upstream"),
    ],
)
def test_bad_values(tmp_path, spec, words):
    assert words in refusal(lambda: Case(tmp_path, spec, parameters={"uptake": 0.1}).value(SHARE))


def test_shares_from_a_table_keep_their_order_and_must_sum_to_one(tmp_path):
    table = "category,age,rate z,0,0.5 a,0,0.5 Z,1,0.5 a,1,"
    assert list(Case(tmp_path, RATE, table + "0.5").shares()) == ["z", "a"]
    message = refusal(Case(tmp_path, RATE, table + "0.4").shares)
    assert "The shares sum to 0.9 for female, age 1, year 2020." in message
    assert "no category 'z'" in refusal(lambda: Case(tmp_path, RATE, table + "0.5").shares(["a"]))


def test_draws_that_no_clipping_can_mend_are_refused(tmp_path):
    draws = Draws(np.arange(5, 7), {"p": np.array([0.5, 0.01])})
    case = Case(tmp_path, {"low": "p", "high": 0.5}, parameters={"p": 0.5}, draws=8)
    case.shares()
    assert "sum to 0.51 in draw 6" in refusal(lambda: case.reader.check_draws(draws))
    spec = {"value": 1, "uncertainty": {"normal": {"cv": 1}, "quantile": "p"}}
    case = Case(tmp_path, spec, parameters={"p": 0.5}, draws=8)
    case.value(POSITIVE)
    assert "in draw 6. It must be above 0" in refusal(lambda: case.reader.check_draws(draws))


def test_a_table_in_a_folder_of_an_archive(tmp_path):
    case = Case(tmp_path, {"file": "all.zip#2020/t.csv", **RATE})
    members = {"2020/t.csv": "rate\n2\n", "2021/t.csv": "rate\n3\n"}
    (tmp_path / "in" / "all.zip").write_bytes(zipped(members))
    assert (case.grid() == 2).all()


@pytest.mark.parametrize(
    ("written", "remedy"),
    [
        ("30%", "For a share, write 0.3,"),
        ({"value": 1, "trend": {"apc": "-2%"}}, "Write -2, with no percent sign"),
        ({"value": 1, "trend": {"apc": {"value": "-2%"}}}, "Write -2, with no percent sign"),
        ("quoted", "Write 12 without quotation marks"),
    ],
)
def test_the_remedy_for_text_gives_the_number_meant(tmp_path, written, remedy):
    assert remedy in refusal(Case(tmp_path, written, parameters={"quoted": "12"}).value)


@pytest.mark.parametrize(
    ("column", "table", "words"),
    [
        ("nqx", "age,nMx,nqx 0+,0.02,0.095", "Use the column 'nMx'"),
        ("rate", "age,rate 4+,0.02", "Its first age holds before that. Add rows from age 0 on."),
        ("rate", "age,rate 0-4,0.02", "hold for all later ages. Add rows up to age 8"),
    ],
)
def test_the_microsimulation_gets_the_readers_warnings(tmp_path, column, table, words):
    population = {"mortality_rate": {"file": "t.csv", "column": column}}
    files = {"t.csv": table.replace(" ", "\n")}
    notes = microsim.study(tmp_path, population=population, files=files).notes
    assert any(words in note.text for note in notes if note.kind == "warning")
