"""The slips that are easy to make in Python are put right, or named with advice that works."""

import io
import shutil
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import healthsweep as hs

DRAWS = np.random.default_rng(1).normal(1, 0.2, 2000)
TABLE = pd.DataFrame({"x": DRAWS})
DECISION = {"effect": "qalys", "cost": "cost", "wtp": 1}


def scaled(x, u):
    return {"y": x * (1 + u)}


def study(model=scaled, mean=1, **parameters):
    parameters = {"x": stats.norm(mean, 0.2), "u": 0} | parameters
    return {"model": model, "draws": 64, "parameters": parameters, "scenarios": {"a": {"u": 1}}}


def run(keys, **options):
    return hs.run(keys, progress=False, **options)


def warned(keys):
    return " ".join(str(note) for note in hs.check(keys).notes if note.kind == "warning")


def priced(**settings):
    """`x` drives the QALYs, but `rr` the choice."""
    keys = study(lambda x, u, rr: {"qalys": x + u, "cost": rr * u}, rr=stats.norm(1, 0.5))
    return keys | {"settings": settings}


def texts(figure):
    figure.savefig(svg := io.StringIO(), format="svg")
    return svg.getvalue()


def test_the_evppi_plot_is_of_the_decision_unless_an_outcome_is_named():
    plot = run(priced(decision=DECISION)).plot
    for figure in (plot.evppi(), plot.evppi("qalys", wtp=1), plot.evppi("qalys", decision=True)):
        assert "value to the decision" in texts(figure) and ">rr<" in texts(figure)
    for asked in ({"variable": "qalys"}, {"decision": False}, {"where": {"scenario": "a"}}):
        shown = texts(plot.evppi(**asked))
        assert "variance they explain" in shown and ">x<" in shown and "Qalys" not in shown
    with pytest.raises(hs.InputError, match="Leave out one"):
        plot.evppi(incremental=True, wtp=1)
    unpriced = run(priced(decision={"effect": "qalys", "cost": "cost"}))
    assert "variance they explain" in texts(unpriced.plot.evppi())


def test_a_choice_that_leaves_out_a_cost_says_so():
    results = run(priced())
    for ask in (results.compare, lambda: results.evppi(decision=True), results.plot.decision_evppi):
        with pytest.warns(hs.ResultWarning, match="compares qalys alone") as caught:
            ask()
        assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        results.compare("qalys")


def test_results_whose_store_was_replaced_say_so_and_save_nothing(tmp_path):
    old = run(study(), out=tmp_path / "n.zarr")
    good, plot = old.save(tmp_path / "good.zarr"), old.plot
    run(study(), out=old.store, draws=128)
    assert len(old.parameters) == 64
    run(study(mean=5), out=old.store, overwrite=True)
    for ask in (
        lambda: old.parameters,
        lambda: old.failures,
        lambda: old.query("y"),
        lambda: old.save(good.store, overwrite=True),
        lambda: old.report(tmp_path / "report.html"),
        plot.intervals,
        old.evppi,
    ):
        with pytest.raises(hs.InputError, match="replaced since these results were opened"):
            ask()
    assert "replaced" in repr(old)
    assert good.query("y")["mean"][0] == pytest.approx(1, abs=0.01)
    shutil.rmtree(good.store)
    with pytest.raises(hs.InputError, match="removed since"):
        good.save(old.store, overwrite=True)


def test_one_study_that_now_gives_other_numbers_has_replaced_its_store(tmp_path):
    file = tmp_path / "factor.txt"
    keys = study(lambda x, u: {"y": x * len(file.read_bytes()) + u})
    file.write_bytes(b"1")
    old = run(keys, out=tmp_path / "n.zarr")
    run(keys, out=old.store, overwrite=True)
    old.query("y")
    file.write_bytes(b"22")
    run(keys, out=old.store, overwrite=True)
    with pytest.raises(hs.InputError, match="replaced"):
        old.query("y")


def test_a_base_in_the_far_tail_is_a_warning():
    assert "`base` of 1701" in warned(study(x={"gamma": {"mean": 3000, "sd": 300}, "base": 1701}))
    assert not warned(study(x={"gamma": {"mean": 3000, "sd": 300}, "base": 2400}))
    assert not warned(study(x={"uniform": {"low": 1, "high": 2}, "base": 1}))


def test_a_central_run_says_what_it_is_and_nothing_of_too_few_draws(tmp_path):
    results = run(priced(decision=DECISION), central=True)
    with warnings.catch_warnings(action="error"):
        assert "medians, or base values" in str(results)
        results.report(tmp_path / "report.html")
    with pytest.warns(hs.ResultWarning, match="A central run has no uncertainty"):
        results.compare()


@pytest.mark.parametrize(
    "count",
    ["len(ages.query('age >= @START'))", "eval('4 - START')", "4 - globals().get('START', 0)"],
)
def test_a_global_that_only_a_string_names_is_copied_and_counts(count, tmp_path):
    cell = {"__name__": "__main__", "ages": pd.DataFrame({"age": range(4)}), "START": 1}
    exec(f"def model(x, u): return {{'y': x * u + ({count})}}", cell)
    assert run(study(cell["model"]), out=tmp_path / "s").query("y")["mean"][0] == 3
    cell["age"] = cell["x"] = "of no concern to it"
    run(study(cell["model"]), out=tmp_path / "s")
    before = run(study(cell["model"])).fingerprint
    cell["START"] = 2
    assert run(study(cell["model"])).fingerprint != before


def test_a_global_in_a_string_from_elsewhere_gets_advice():
    cell = {"__name__": "__main__", "table": TABLE, "RULE": "x > @START", "START": 1}
    exec("def model(x, u): return len(table.query(RULE))", cell)
    with pytest.raises(hs.InputError, match="pass it as a parameter"):
        run(study(cell["model"]))


@pytest.mark.parametrize("label", ["low", "Loww"])
def test_a_misspelt_label_is_a_warning(label):
    keys = study(lambda x, u, cost: {"y": x * u + cost["Low"]}, **{"cost.Low": 1, "cost.spare": 1})
    assert not warned(keys)
    keys["parameters"][f"cost.{label}"] = 5
    with pytest.raises(hs.InputError, match=r"Did you mean 'cost\.Low'"):
        run(keys, strict=True)


@pytest.mark.parametrize(
    "given",
    [
        DRAWS,
        [0.9, 1.1],
        TABLE,
        TABLE["x"],
        TABLE["x"][::3].sample(frac=1, random_state=1),
        {"samples": DRAWS},
        {"samples": TABLE},
        {"file": TABLE, "column": "x"},
        stats.gaussian_kde(DRAWS),
    ],
)
def test_draws_in_any_other_form_are_pointed_to_samples(given):
    with pytest.raises(hs.InputError, match=r"{'samples': {'file': table, 'column': name}}"):
        run(study(x=given))


def test_the_advice_on_tables_works():
    assert (
        run(study(x={"samples": {"file": TABLE, "column": "x"}})).parameters["x"].isin(DRAWS).all()
    )
    with pytest.raises(hs.InputError, match="put both there, and let the scenario set a parameter"):
        run(study() | {"scenarios": {"a": {"u": TABLE}}})
    keys = study(lambda x, u, old, new: {"y": x * len(new if u else old)}, x=1)
    results = run(keys | {"inputs": {"old": TABLE, "new": TABLE[:5]}})
    assert results.query("y")["mean"].tolist() == [2000, 5]


@pytest.mark.parametrize("in_file", [False, True])
def test_a_duration_is_refused_only_where_it_is_read(in_file, tmp_path):
    table = TABLE.assign(time=pd.to_timedelta(DRAWS, "min"))
    table.to_parquet(path := tmp_path / "draws.parquet")
    samples = {"file": path if in_file else table}
    hs.check(study(x={"samples": samples}))
    with pytest.raises(hs.InputError, match=r"'time'.*a timedelta"):
        hs.check(study(x={"samples": samples | {"column": "time"}}))


class Model:
    def __call__(self, x, u):
        return scaled(x, u)


@pytest.mark.parametrize(
    ("keys", "overrides", "said"),
    [
        (study(x="0.5"), {}, r"parameters\.x is the text '0\.5'\. Write 0\.5 without quotation"),
        (study(), {"x": 2}, r"Did you mean 'parameters\.x'"),
        (study(Model), {}, r"an instance of it, as in Model\(\)"),
    ],
)
def test_a_small_slip_is_named(keys, overrides, said):
    with pytest.raises(hs.InputError, match=said):
        run(keys, overrides=overrides)
