import os
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from pipeline.kernel_cache import drop_stale_kernels, first_alone
from tests.support import run_program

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


def test_a_formula_that_changes_in_another_file_is_compiled_again(tmp_path):
    (tmp_path / "loop.py").write_text(KERNEL, encoding="utf-8")
    (tmp_path / "formula.py").write_text(FORMULA.format(1), encoding="utf-8")
    assert total(tmp_path) == (1, 0)
    drop_stale_kernels.__wrapped__(tmp_path)
    assert total(tmp_path) == (1, 1)
    (tmp_path / "formula.py").write_text(FORMULA.format(2), encoding="utf-8")
    drop_stale_kernels.__wrapped__(tmp_path)
    assert total(tmp_path) == (2, 0)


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
        assert [own.exception() for own in others] == [None, None]
    assert events == ["first", "later", "later"]
