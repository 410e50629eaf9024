"""Models that hang, leak, print, or start processes of their own."""

import sys

import numpy as np
import pytest

import pipeline
from tests.pipeline.sweep.processes import wait_until
from tests.pipeline.toy import group
from tests.support import SCRIPTS, healthsweep, invoke, run_program, write_workflow

DRAWS = 64


def study(folder, body, draws=DRAWS):
    """With `lhs`, exactly one draw has x in the top 1 / draws."""
    source = f"KEPT = []\ndef model(x):\n    {body}\n    return {{'y': 2 * x}}\n"
    (folder / "model.py").write_text(source, "utf-8")
    parameters = {"x": {"uniform": {"low": 0, "high": 1}}}
    keys = {"model": "model.py:model", "draws": draws, "sampler": "lhs", "parameters": parameters}
    return "run", write_workflow(folder, **keys), "--out", folder / "out", "--workers", 1


def assert_doubled(store, draws):
    doubled, x = group(store, "outcomes")["y"][:, 0], group(store, "parameters")["x"]
    done = pipeline.open_results(store).completed
    assert len(done) == draws
    np.testing.assert_array_equal(doubled[done], 2 * x[done])
    return done


HANGS = "while x > 63 / 64: pass"


def test_a_draw_that_hangs_is_named_and_no_time_is_promised(processes, tmp_path):
    running = processes.healthsweep(*study(tmp_path, HANGS))
    warning = next(line for line in running.stderr if "warning" in line)
    x = group(store := tmp_path / "out", "parameters")["x"].to_series()
    assert f"in draw {x.idxmax()} for" in warning and f"x={x.max():.6g}" in warning, warning
    assert "--draw-timeout" in warning
    wait_until(lambda: "stalled" in pipeline.status(store).stage, "the lease to say so")
    said = invoke("status", store).stdout
    assert f"stalled in draw {x.idxmax()}" in said and "left" not in said


def test_a_draw_past_its_time_fails_alone(tmp_path):
    done = healthsweep(*study(tmp_path, HANGS), "--draw-timeout", 1)
    assert done.returncode == 1 and "1 of 64 draws failed" in done.stderr, done.stderr
    assert "over the limit of 1 s" in done.stderr
    finished = assert_doubled(tmp_path / "out", DRAWS - 1)
    assert group(tmp_path / "out", "parameters")["x"].to_series().idxmax() not in finished


@pytest.mark.parametrize("limit", [0, -1, "nan"])
def test_a_limit_must_be_a_time(tmp_path, limit):
    refused = invoke(*study(tmp_path, "pass"), f"--draw-timeout={limit}")
    assert refused.exit_code == 2 and "--draw-timeout" in refused.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_a_leak_fails_no_draw_and_is_suggested(tmp_path):
    command = study(tmp_path, "import numpy; KEPT.append(numpy.empty(2**22))", draws=256)
    limited = ("sh", "-c", 'ulimit -v 3000000 && exec "$@"', "sh", SCRIPTS / "healthsweep")
    done = run_program(*limited, *command)
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
    assert "keeps something from each call" in " ".join(done.stderr.split())
    assert_doubled(tmp_path / "out", 256)


def test_a_draw_that_no_process_has_room_for_fails_alone(tmp_path):
    done = healthsweep(*study(tmp_path, "if x > 63 / 64: raise MemoryError('too large')"))
    assert done.returncode == 1 and "1 of 64 draws failed" in done.stderr, done.stderr
    assert "keeps something" not in " ".join(done.stderr.split())
    assert_doubled(tmp_path / "out", DRAWS - 1)


@pytest.mark.parametrize("more", [(), ("--draw-timeout", 30)])
def test_what_a_model_prints_is_no_part_of_the_results(tmp_path, more):
    prints = "import os; print('from Python'); os.write(1, b'from C\\n')"
    done = healthsweep(*study(tmp_path, prints), *more)
    assert done.returncode == 0 and "from" not in done.stdout, done.stdout
    assert done.stderr.count("from Python") >= DRAWS <= done.stderr.count("from C")


def test_a_model_may_start_processes(tmp_path):
    starts = (
        "from concurrent.futures import ProcessPoolExecutor\n"
        "    with ProcessPoolExecutor(1) as pool: x = pool.submit(abs, x).result()"
    )
    done = healthsweep(*study(tmp_path, starts, draws=4))
    assert done.returncode == 0, done.stderr
    assert_doubled(tmp_path / "out", 4)
