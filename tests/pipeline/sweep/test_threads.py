"""Short work runs in threads of the caller's process, and disturbs nothing there."""

import os
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import healthsweep as hs
from pipeline.base.protocol import Cost
from pipeline.sweep.plan import thread_count
from tests.support import run_program

UNIFORM = {"x": {"uniform": {"low": 0, "high": 1}}}


def test_short_runs_start_no_process_open_no_port_and_print_nothing(tmp_path):
    program = """
        import sys, psutil
        import healthsweep as hs

        started = []
        def watch(event, details):
            if event in ("subprocess.Popen", "os.fork", "os.posix_spawn") and details[0] not in ("uname", "lscpu"):
                started.append(details)
        sys.addaudithook(watch)
        quick = {"model": lambda x: x, "draws": 256, "parameters": {"x": {"uniform": {"low": 0, "high": 1}}}}
        for study in (quick, hs.example("transport"), quick):
            assert hs.run(study, draws=256, progress=False).status == "complete"
        assert started == [] and psutil.Process().children() == [], started
        assert psutil.Process().net_connections() == []
        print("distributed" in sys.modules)
    """  # noqa: E501
    done = run_program(sys.executable, "-c", textwrap.dedent(program), cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("False\n", "")


def test_long_work_and_code_from_files_get_processes():
    assert thread_count(Cost(0.002), 1024, 8, set()) == 3
    assert thread_count(Cost(0.002), 1024, 8, {"object"}) == 1
    assert thread_count(Cost(0.002), 1024, 8, {"file"}) == 0
    assert thread_count(Cost(0.002), 4096, 8, set()) == 0


@pytest.mark.parametrize(("seconds", "is_here"), [(0, True), (0.08, False)])
def test_a_slow_function_leaves_this_process(seconds, is_here):
    def model(x):
        time.sleep(seconds)
        return {"y": x, "process": os.getpid()}

    results = hs.run({"model": model, "draws": 64, "parameters": UNIFORM}, progress=False)
    assert (results.draws("process") == os.getpid()).any() == is_here


def test_runs_from_several_threads_do_not_mix():
    def mean(factor):
        study = {"model": lambda x: factor * x, "draws": 256, "parameters": UNIFORM}
        return hs.run(study, progress=False).query("model")["mean"].item()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(mean, range(2, 14, 2))) == pytest.approx(range(1, 7), rel=1e-3)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a signal that Windows cannot send")
def test_a_run_after_an_interrupted_one_is_not_held_up(tmp_path):
    program = """
        import os, signal, threading, time
        import healthsweep as hs

        def model(x):
            if x > 0.999 and threading.current_thread() is not threading.main_thread():
                os.kill(os.getpid(), signal.SIGINT)
                time.sleep(1000)
            return x

        signal.signal(signal.SIGINT, signal.default_int_handler)
        study = {"model": model, "draws": 1024, "parameters": {"x": {"uniform": {"low": 0, "high": 1}}}}
        try:
            hs.run(study, "out")
        except KeyboardInterrupt:
            print(hs.status("out").state)
        print(hs.run(study | {"model": lambda x: x}).status)
    """  # noqa: E501
    done = run_program(sys.executable, "-c", textwrap.dedent(program), cwd=tmp_path, timeout=90)
    assert (done.stdout.split(), done.stderr) == (["cancelled", "complete"], "")
