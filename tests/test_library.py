"""`import healthsweep`, from a script and from a notebook."""

import os
import sys
from importlib import metadata

import pytest
from jupyter_client.manager import start_new_kernel

import healthsweep as hs
import pipeline
from tests.support import ROOT, healthsweep, page_blocks, run_program, write_workflow

PROGRAM = next(code for kind, _, code in page_blocks(ROOT / "README.md") if kind == "python")
SAVED = 'results.query("qalys")\nresults.plot.evppi()\nresults.save("study.zarr")\n'


def assert_saved(folder):
    table = hs.open_results(folder / "study.zarr").query("qalys")
    assert table["mean"].tolist() == pytest.approx([0, 0.2], abs=1e-3)


def test_the_first_names_are_the_same_objects():
    assert all(getattr(pipeline, name) is getattr(hs, name) for name in pipeline.__all__)
    assert hs.__version__ == metadata.version("healthsweep")
    done = run_program(sys.executable, "-m", "healthsweep", "--version")
    assert done.stdout.startswith(f"healthsweep {hs.__version__}")


def test_a_script_needs_no_guard_and_can_be_run_again(tmp_path):
    more = "hs.run(study, workers=1)\nprint('once')\nresults.query('qalyz')"
    (tmp_path / "study.py").write_text(PROGRAM + SAVED + more, encoding="utf-8")
    for _ in range(2):
        done = run_program(sys.executable, "study.py", cwd=tmp_path)
        assert done.stdout.count("once") == 1
        assert done.stderr.splitlines()[-1].startswith("healthsweep.InputError: qalyz")
    assert_saved(tmp_path)


def test_the_design_pages_program(shared, tmp_path):
    code = next(code for kind, _, code in page_blocks(shared / "design.md") if kind == "python")
    done = run_program(sys.executable, "-c", code, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert_saved(tmp_path)


@pytest.fixture
def notebook(tmp_path):
    """Runs a cell in a new Jupyter kernel, and gives what the notebook would show."""
    kernels = []

    def restart():
        environment = os.environ | {"IPYTHONDIR": str(tmp_path / ".ipython")}
        kernels.append(start_new_kernel(cwd=str(tmp_path), env=environment))

    def run_cell(code):
        shown = []

        def show(message):
            kind, content = message["msg_type"], message["content"]
            assert kind != "error", "\n".join(content["traceback"])
            if kind == "stream" or "data" in content:
                shown.append(content.get("data") or {"stream": content["text"]})

        kernels[-1][1].execute_interactive(code, output_hook=show, timeout=120)
        return shown

    restart()
    run_cell.restart = restart
    yield run_cell
    for manager, client in kernels:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_notebook_shows_progress_headlines_and_a_plot(notebook, tmp_path):
    shown = notebook(PROGRAM + SAVED)
    bars = [part["text/html"] for part in shown if "<progress" in part.get("text/html", "")]
    assert bars[0].endswith("0 of 1,024 draws") and 'value="1024" max="1024"' in bars[-1]
    assert not [part for part in shown if "warning" in part.get("stream", "").lower()]
    (headlines,) = notebook("results")
    assert "0.200" in headlines["text/html"] and "0.200" in headlines["text/plain"]
    (plot,) = notebook("results.plot.evppi()")
    assert "image/png" in plot
    assert_saved(tmp_path)

    notebook.restart()
    notebook("# Another cell, on other lines\n\n" + PROGRAM)
    extended = notebook('hs.run(study, "study.zarr", draws=2048, workers=1).requested')
    assert extended[-1]["text/plain"] == "2048"
    assert "already has 1,024 of 2,048" in str(extended)


@pytest.mark.parametrize("file", ["pipeline.py", "pipeline/__init__.py", "model_core.py"])
def test_a_users_module_beside_their_script_gets_one_message(file, tmp_path):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('their pipeline ran')", encoding="utf-8")
    (tmp_path / "study.py").write_text("import healthsweep", encoding="utf-8")
    script = run_program(sys.executable, "study.py", cwd=tmp_path)
    command = run_program(sys.executable, "-m", "healthsweep", "demo", cwd=tmp_path)
    (line,) = command.stderr.splitlines()
    assert command.returncode == 2 and "a package that healthsweep is made of. Rename it" in line
    assert script.stderr.splitlines()[-1] == line.replace("error:", "ImportError:")
    assert script.stdout == command.stdout == ""


@pytest.mark.parametrize(
    ("model", "source", "message"),
    [
        ("model.py:f", "import pipeline\nf = pipeline.run", "pipeline.py: It cannot be imported"),
        ("model.py:f", "from pipeline import run as f", "pipeline.py: It cannot be imported"),
        ("pipeline:run", "", "pipeline.py: It cannot be imported"),
        ("model.py:f", "def f():\n  import pipeline", "'pipeline' is imported inside a function"),
        ("pipeline.py:run", "", None),
        ("model.py:f", "import healthsweep\ndef f(): return 1", None),
    ],
)
def test_a_users_pipeline_beside_their_model(model, source, message, tmp_path):
    (tmp_path / "pipeline.py").write_text("def run(): return 1", encoding="utf-8")
    (tmp_path / "model.py").write_text(source, encoding="utf-8")
    done = healthsweep("check", write_workflow(tmp_path, model=model), cwd=tmp_path)
    assert done.returncode == (2 if message else 0), done.stderr
    assert not message or (message in done.stderr and len(done.stderr.splitlines()) == 1)
