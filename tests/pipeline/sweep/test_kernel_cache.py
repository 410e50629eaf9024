import os
import shutil
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from pipeline.sweep.kernel_cache import first_alone
from tests.pipeline.toy import write_toy
from tests.support import ROOT, run_program

NOT_SOURCE = shutil.ignore_patterns("__pycache__")
KERNEL = """
from model_core.jit import kernel
from formula import rate

@kernel
def total():
    return rate()
"""
FORMULA = "from model_core.jit import kernel\n\n@kernel\ndef rate():\n    return {}\n"


def total(folder, **environment):
    script = "from loop import total; print(total(), sum(total.stats.cache_hits.values()))"
    done = run_program(sys.executable, "-B", "-c", script, cwd=folder, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return tuple(map(int, done.stdout.split()))


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_formula_that_changes_in_another_file_is_compiled_again(tmp_path, elsewhere):
    core = shutil.copytree(ROOT / "model_core", tmp_path / "model_core", ignore=NOT_SOURCE)
    (tmp_path / "loop.py").write_text(
        KERNEL.replace("from formula", "from model_core.formula"), "utf-8"
    )
    cache = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if elsewhere else {}
    for rate, hits in ((1, 0), (1, 1), (2, 0), (1, 1)):
        (core / "formula.py").write_text(FORMULA.format(rate), encoding="utf-8")
        os.utime(core / "formula.py", (0, 0))  # As an archive or an image may leave it.
        assert total(tmp_path, **cache) == (rate, hits)


def test_a_process_that_outlived_an_update_refuses_to_run(tmp_path):
    for package in ("model_core", "pipeline"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=NOT_SOURCE)
    write_toy(tmp_path / "toy")
    script = (
        "import pipeline; open('model_core/lane_math.py', 'a').write('# corrected');"
        "pipeline.run('toy/workflow.yaml', 'out.zarr')"
    )
    done = run_program(sys.executable, "-B", "-c", script, cwd=tmp_path)
    assert "changed on disk after this process imported it" in done.stderr
    assert not (tmp_path / "out.zarr").exists()


def test_a_read_only_install_caches_at_home_and_runs_without_one(tmp_path):
    (tmp_path / "loop.py").write_text(KERNEL, encoding="utf-8")
    (tmp_path / "formula.py").write_text(FORMULA.format(1), encoding="utf-8")
    # A file in the folder's place stops even root.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    home = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "home"))
    assert [total(tmp_path, **home) for _ in range(2)] == [(1, 0), (1, 1)]
    assert total(tmp_path, **dict.fromkeys(home, str(blocked)))[0] == 1


def test_only_the_first_use_holds_the_others_back(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    events, together = [], threading.Barrier(2, timeout=60)

    def later():
        with first_alone("model"):
            events.append("later")
            together.wait()

    with ThreadPoolExecutor(2) as pool:
        with first_alone("model"):
            others = [pool.submit(later) for _ in range(2)]
            time.sleep(0.2)
            events.append("first")
        assert [future.exception() for future in others] == [None, None]
    assert events == ["first", "later", "later"]


@pytest.fixture
def kernels(tmp_path):
    (tmp_path / "loop.py").write_text(KERNEL, encoding="utf-8")
    (tmp_path / "formula.py").write_text(FORMULA.format(1), encoding="utf-8")
    return tmp_path


def test_an_emptied_cache_file_costs_one_compile(kernels):
    cache = {"NUMBA_CACHE_DIR": str(kernels / "cache")}
    assert total(kernels, **cache) == (1, 0)
    for pattern in ("*.nbc", "*.nbi"):
        for file in kernels.rglob(pattern):
            file.write_bytes(b"")
        assert [total(kernels, **cache) for _ in range(2)] == [(1, 0), (1, 1)]


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_cache_with_no_room_costs_a_compile_and_keeps_no_index_without_its_code(kernels):
    python = (sys.executable, "-B", "-c", "from loop import total; print(total())")
    done = run_program("prlimit", "--fsize=3000", *python, cwd=kernels)
    assert done.stdout == "1\n", done.stderr
    assert not any(b".nbc" in index.read_bytes() for index in kernels.rglob("*.nbi"))
    assert total(kernels) == (1, 0)
    assert all(b".nbc" in index.read_bytes() for index in kernels.rglob("*.nbi"))
