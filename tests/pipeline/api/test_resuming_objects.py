"""A store is resumed for the same objects, in any session, and never for ones that changed."""

import os
import sys
import textwrap
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import healthsweep as hs
from pipeline.base.digest import ContentDigest
from tests.support import run_program

UNIFORM = {"uniform": {"low": 0, "high": 1}}
# Each reads a 2 in another way, and only in draws that the first few never reach.
WAYS = {
    "a constant": "def read(): return 2",
    "a global": "RATE = 2\ndef read(): return RATE",
    "a default": "def read(rate=2): return rate",
    "a keyword's default": "def read(*, rate=2): return rate",
    "a closure": "def make(rate): return lambda: rate\nread = make(2)",
    "a comprehension": "RATE = 2\ndef read(): return [RATE for _ in 'a'][0]",
    "a partial": "read = functools.partial(abs, 2)",
    "a cached function": "@functools.cache\ndef read(): return 2",
    "a decorated function": "@np.vectorize\ndef rate(_): return 2\nread = lambda: rate(0)",
    "an attribute": "def read(): return read.rate\nread.rate = 2",
    "a set": "RATES = {'a', 'b', 'c', 2}\ndef read(): return sum(RATES - {*'abc'})",
    "an array": "RATES = np.ones(5000); RATES[2500] = 2\ndef read(): return RATES[2500]",
    "a DataFrame": "T = pd.DataFrame({'a': [2], 'b': ['x']})\ndef read(): return T['a'][0]",
    "an index": "T = pd.Series([0], index=[2])\ndef read(): return T.index[0]",
    "a distribution": "D = stats.norm(2, 1)\ndef read(): return D.median()",
    "a class": "class C:\n  rate = 2\ndef read(): return C.rate",
    "a property": "class C:\n  @property\n  def rate(self): return 2\ndef read(): return C().rate",
    "a static method": "class C:\n  @staticmethod\n  def rate(): return 2\nread = lambda: C.rate()",
    "an instance": "class C:\n  def get(self): return self.rate\nc = C(); c.rate = 2; read = c.get",
    "a dataclass": "@dataclasses.dataclass\nclass C:\n  a: float\nc = C(2); read = lambda: c.a",
    "an enumeration": "class E(enum.Enum):\n  A = 2\ndef read(): return E.A.value",
    "a compiled function": "@numba.njit\ndef read(): return 2",
}
IMPORTS = (
    "import dataclasses, enum, functools, numba, numpy as np, pandas as pd\nfrom scipy import stats"
)
MODEL = "def model(x): return {'y': read() if x > 0.99 else x}"


def defined(source, blank_lines=0):
    """As a notebook's cell would define it."""
    cell = {"__name__": "__main__"}
    text = "\n" * blank_lines + f"{IMPORTS}\n{source}\n{MODEL}"
    exec(compile(text, f"<cell {blank_lines}>", "exec"), cell)
    return cell["model"]


def run(model, out, draws=16, x=UNIFORM, **keys):
    study = {"model": model, "draws": draws, "parameters": {"x": x}, **keys}
    return hs.run(study, out, progress=False)


@pytest.mark.parametrize("way", WAYS)
def test_whatever_a_function_reads_is_part_of_the_study(way, tmp_path):
    run(defined(WAYS[way]), tmp_path)
    changed = defined(WAYS[way].replace("2500", "999").replace("2", "3").replace("999", "2500"))
    with pytest.raises(hs.InputError, match=r"another study: the input model\(\) has changed"):
        run(changed, tmp_path, 128)
    assert run(defined(WAYS[way], blank_lines=3), tmp_path, 128).draws("y").max() == 2


def test_the_digests_are_the_same_in_other_processes():
    program = (
        "from tests.pipeline.api.test_resuming_objects import *\n"
        "print(*(ContentDigest(defined(source)).checksum for source in WAYS.values()))"
    )
    here = [ContentDigest(defined(source)).checksum for source in WAYS.values()]
    there = run_program(sys.executable, "-c", program, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert there.stdout.split() == here, there.stderr


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.assign(a=[1, 2, 3 + 1e-12]),
        lambda table: table.assign(b=["x", "y", None]),
        lambda table: table.astype({"a": int}),
        lambda table: table.astype({"b": "category"}),
        lambda table: table.rename(columns={"b": "c"}),
        lambda table: table.set_axis([0, 1, 5]),
        lambda table: table.iloc[::-1],
    ],
)
def test_a_changed_dataframe_is_refused(change, tmp_path):
    def model(x, table):
        return x * len(table)

    table = pd.DataFrame({"a": [1.0, 2, 3], "b": ["x", "y", "z"]})
    run(model, tmp_path, inputs={"table": table})
    with pytest.raises(hs.InputError, match=r"the input <DataFrame at inputs\.table> has changed"):
        run(model, tmp_path, 32, inputs={"table": change(table)})
    assert run(model, tmp_path, 32, inputs={"table": table.copy()}).requested == 32


def test_a_built_in_models_dataframe_changed_in_place_is_refused(tmp_path):
    study = hs.example("transport")
    hs.run(study, tmp_path, central=True, progress=False)
    study["inputs"]["trips"].loc[5, "trip_duration"] += 1
    with pytest.raises(hs.InputError, match=r"<DataFrame at inputs\.trips> has changed"):
        hs.run(study, tmp_path, central=True, progress=False)


def test_a_changed_distribution_is_refused(tmp_path):
    def histogram(weight):
        return stats.rv_histogram(([1, weight], [0, 1, 2]), density=False)

    run(lambda x: x, tmp_path, x=histogram(2))
    with pytest.raises(hs.InputError, match=r"the input parameters\.x has changed"):
        run(lambda x: x, tmp_path, x=histogram(3))
    assert run(lambda x: x, tmp_path, 32, x=histogram(2)).requested == 32


@pytest.mark.parametrize("draws", [16, 32])
def test_a_stored_draw_is_computed_again_for_what_no_digest_sees(draws, tmp_path, monkeypatch):
    def model(x):
        return x * float(os.getenv("DOSE"))

    monkeypatch.setenv("DOSE", "1")
    before = run(model, tmp_path).draws("model")
    monkeypatch.setenv("DOSE", "2")
    with pytest.raises(hs.InputError, match="computed again, and the model now gives other values"):
        run(model, tmp_path, draws)
    assert hs.open_results(tmp_path).draws("model").equals(before)


def test_a_run_changes_nothing_in_the_session():
    cell = {"__name__": "__main__"}
    source = """
        RATE, calls = 2, []
        class Cohort:
            def rate(self): return RATE
        def model(x):
            calls.append(x)
            return x * Cohort().rate()
    """
    exec(textwrap.dedent(source), cell)
    assert run(cell["model"], None, x=1).draws("model").mean() == 2
    cell["RATE"] = 3
    assert cell["Cohort"]().rate() == 3 and cell["calls"] == []
    assert run(cell["model"], None, x=1).draws("model").mean() == 3


def test_a_module_of_the_users_travels_as_it_is_in_memory(tmp_path, monkeypatch, client):
    (tmp_path / "my_rates.py").write_text("RATE = 2\ndef rate(): return RATE", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "my_rates", my_rates := __import__("my_rates"))
    study = {"model": lambda x: x * my_rates.rate(), "parameters": {"x": 1}}
    my_rates.RATE = 5
    assert hs.run(study, tmp_path / "out", client=client).draws("model").item() == 5
    my_rates.RATE = 6
    with pytest.raises(hs.InputError, match="has changed"):
        hs.run(study, tmp_path / "out", client=client)

    def late(x):
        import my_rates

        return x * my_rates.RATE

    with pytest.raises(hs.InputError, match="'my_rates' is imported inside a function"):
        run(late, None)
    del sys.modules["my_rates"]


def test_what_cannot_be_sent_is_named():
    lock = threading.Lock()
    with pytest.raises(hs.InputError, match=r"study, model: .*cannot be sent .*_thread\.lock"):
        run(lambda x: lock.locked() + x, None)


def test_a_digest_tells_apart_what_prints_alike():
    values = [1, 1.0, True, "1", [1], (1,), {1}, [[1]], np.array([1]), np.array([[1]]), np.int8(1)]
    assert len({ContentDigest(value).checksum for value in values}) == len(values)
