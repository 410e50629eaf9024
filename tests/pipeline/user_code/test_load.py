import hashlib
import pickle
import shutil
import sys
from textwrap import dedent

import cloudpickle
import pytest

from pipeline.base.errors import InputError
from pipeline.user_code import load_user_code
from pipeline.workflow.context import Context
from pipeline.workflow.document import Document
from tests.support import run_program


def load(folder, reference, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(dedent(text).lstrip("\n"), encoding="utf-8")
    context = Context(Document("workflow.yaml", folder, {}, {("model",): 3}))
    return load_user_code(reference, context, ("model",)), context.checksums


AWKWARD = {
    "code/model.py": """
        from __future__ import annotations
        import csv, dataclasses, enum, functools, sys
        from pathlib import Path

        sys.path.append(str(Path(__file__).parents[1] / "lib"))
        import config, outside
        import parts.first

        with (Path(__file__).parent / "rate.csv").open() as file:
            RATE = float(next(csv.reader(file))[0])

        class Arm(enum.Enum):
            NEW = 7

        @dataclasses.dataclass
        class Patient:
            age: int

            @functools.cached_property
            def months(self):
                return 12 * self.age

        @functools.cache
        def factorial(n):
            return n * factorial(n - 1) if n else 1

        def plot():
            import never_used

        def run(scale):
            config.scale = scale
            defined_here = [RATE, Arm.NEW.value, Patient(2).months, factorial(4)]
            return [*defined_here, config.scaled(2), parts.first.value(), outside.NUMBER]

        if __name__ == "__main__":
            sys.exit("run as a script")
    """,
    "code/rate.csv": "0.5\n",
    "code/never_used.py": "",
    "code/config.py": """
        import threading
        lock, scale = threading.Lock(), 1

        def scaled(number):
            return scale * number
    """,
    "code/parts/first.py": """
        from . import second
        BASE = 5

        def value():
            return second.twice()
    """,
    "code/parts/second.py": """
        import parts.first

        def twice():
            return 2 * parts.first.BASE
    """,
    "lib/outside.py": "NUMBER = 9",
}


def test_ordinary_python_runs_in_a_process_that_has_none_of_the_files(tmp_path):
    code, checksums = load(tmp_path / "study", "code/model.py:run", AWKWARD)
    assert checksums == {
        name: f"sha256:{hashlib.sha256((tmp_path / 'study' / name).read_bytes()).hexdigest()}"
        for name in AWKWARD.keys() - {"code/never_used.py"}
    }
    assert not list(tmp_path.rglob("__pycache__"))
    shutil.rmtree(tmp_path / "study")
    (tmp_path / "sent").write_bytes(pickle.dumps(code))
    script = "import pickle; print(pickle.load(open('sent', 'rb'))(scale=3))"
    worker = run_program(sys.executable, "-c", script, cwd=tmp_path)
    assert worker.stdout.strip() == "[0.5, 7, 24, 24, 6, 10, 9]", worker.stderr


def test_each_load_is_fresh_and_leaves_this_process_alone(tmp_path, capfd):
    path = list(sys.path)
    files = {"mine.py": "import beside\nprint('loading')\ndef run(): return beside.NUMBER"}
    first, before = load(tmp_path, "mine.py:run", files | {"beside.py": "NUMBER = 1"})
    second, after = load(tmp_path, "mine.py:run", {"beside.py": "NUMBER = 2"})
    assert (first(), second()) == (1, 2)
    assert [name for name in before if before[name] != after[name]] == ["beside.py"]
    assert sys.path == path
    assert not {"mine", "beside"} & set(sys.modules)
    assert tuple(capfd.readouterr()) == ("", "loading\nloading\n")


@pytest.mark.parametrize("home", ["study", "elsewhere"])
def test_a_package_beside_the_workflow_or_on_the_path_is_sent(tmp_path, monkeypatch, home):
    files = {
        "__init__.py": "",
        "rates.py": "QUIT = 0.25",
        "smoking.py": "from .rates import QUIT\nclass Risk:\n def step(self): return QUIT",
    }
    (tmp_path / "study").mkdir()
    monkeypatch.syspath_prepend(tmp_path / "elsewhere")
    placed = {f"../{home}/risks/{name}": text for name, text in files.items()}
    code, checksums = load(tmp_path / "study", "risks.smoking:Risk", placed)
    shutil.rmtree(tmp_path / home)
    assert set(checksums) == {f"risks/{name}" for name in files}
    assert pickle.loads(cloudpickle.dumps(code())).step() == 0.25


def test_an_installed_module_is_imported_by_name(tmp_path):
    import colorsys

    code, checksums = load(tmp_path, "colorsys:rgb_to_hsv", {})
    assert code.target is colorsys.rgb_to_hsv
    assert list(checksums) == ["colorsys.py"]


def test_a_file_may_have_the_name_of_a_standard_module(tmp_path):
    files = {"random.py": "def run(): return 4"}
    assert load(tmp_path, "random.py:run", files)[0]() == 4


def test_an_error_is_placed_at_the_innermost_line_of_the_users_own(tmp_path):
    files = {
        "model.py": "from beside import parse\ndef run(): return parse()",
        "beside.py": "import json\n\ndef parse(): return json.loads('')",
    }
    code, _ = load(tmp_path, "model.py:run", files)
    with pytest.raises(ValueError) as caught:
        code()
    assert code.where(ValueError()) == "model.py:run"
    assert str(code.error(caught.value, "Mend it.")) == (
        "beside.py, line 3: It raised JSONDecodeError: "
        "Expecting value: line 1 column 1 (char 0). Mend it."
    )


KEY = "workflow.yaml, line 3, model: "


@pytest.mark.parametrize(
    ("reference", "text", "said"),
    [
        ("m.py:run", "x = 1\ndef run(:", "m.py, line 2: This is not valid Python"),
        ("m.py:run", "import broken", "broken.py, line 2: This is not valid Python"),
        ("m.py:run", "\nx = 1\nimport nunpy", "m.py, line 2: There is no module 'nunpy'."),
        ("m.py:run", "import sys\nsys.exit(0)", "m.py, line 2: It exits when it is imported."),
        ("m.py:run", "import os\nos._exit(3)", f"{KEY}Importing m.py ended Python (exit code 3)."),
        ("m.py:run", "1 / 0", "m.py, line 1: When imported, it raised ZeroDivisionError"),
        ("m.py:run", "input()", "m.py, line 1: When imported, it raised EOFError"),
        ("m.py:run", "from . import fine", "Import it without the dot"),
        ("m.py:run", "open('absent.csv')", "Start the path at Path(__file__).parent"),
        ("m.py:rum", "def run(): ...", f"{KEY}m.py has no 'rum'. Did you mean 'run'?"),
        ("m.py:run", "run = 3", f"{KEY}'run' is of type int, and cannot be called."),
        ("m.py:run", "def run():\n import fine", "m.py, line 2: Your module 'fine' is imported in"),
        (
            "m.py:run",
            "g = (n for n in [])\ndef run(): g",
            "m.py, line 2: It uses 'g', which cannot",
        ),
        ("n.py:run", "", "Did you mean 'm.py'?"),
        ("absent.m:run", "", f"{KEY}There is no module 'absent'."),
        ("m.py:", "", f"{KEY}'m.py:' names no Python function or class."),
        ("code/m.R:run", "", "Write it as file.py:name or package.module:name."),
        ("__main__:run", "", "Give the function itself, in a dict or in `overrides=`, or save"),
    ],
)
def test_code_that_cannot_be_loaded_gets_one_message(tmp_path, reference, text, said):
    with pytest.raises(InputError) as caught:
        load(tmp_path, reference, {"m.py": text, "broken.py": "x = 1\n x", "fine.py": ""})
    assert said in str(caught.value)


def test_data_read_on_import_is_checksummed_outside_the_study_too(tmp_path):
    model = """
        from pathlib import Path

        PROJECT = Path(__file__).parents[1]
        RATE = float((PROJECT / "data" / "rate.csv").read_bytes())
        (PROJECT / ".cache" / "fonts.json").read_bytes()

        def run():
            return RATE
    """
    files = {"m.py": model, "../data/rate.csv": "2", "../.cache/fonts.json": "{}"}
    (tmp_path / "study").mkdir()
    _, checksums = load(tmp_path / "study", "m.py:run", files)
    assert set(checksums) == {"m.py", "../data/rate.csv"}
