"""Filling Numba's cache of compiled kernels once, and clearing out what older code left in it."""

from __future__ import annotations

import getpass
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import model_core
from model_core.source import CORE_DIGEST

_CORE = Path(model_core.__file__).parent
_LONGEST_WAIT_SECONDS = 60


def kernels_name(model: str) -> str:
    """Differs whenever a model's kernels must be compiled anew."""
    where = f"{_CORE} {CORE_DIGEST} {sys.version} {os.environ.get('NUMBA_CACHE_DIR')}"
    return f"{model}-{hashlib.sha256(where.encode()).hexdigest()[:12]}"


def _remove_outdated_kernels() -> None:
    """They would never be loaded, but would pile up beside the source with each `git pull`."""
    for cached in _CORE.rglob("__pycache__/*.nb[ic]"):
        if CORE_DIGEST not in cached.name:
            with suppress(OSError):
                cached.unlink()


@contextmanager
def first_alone(name: str) -> Iterator[None]:
    """Hold this machine's other workers back until one has compiled what they all need."""
    import locket

    with ExitStack() as stack:
        done = None
        # If the lock cannot be had, the worst is that a worker compiles for itself.
        with suppress(OSError, KeyError, ImportError, locket.LockError):
            marker = Path(tempfile.gettempdir(), f"healthsweep-{getpass.getuser()}-{name}")
            if not marker.exists():
                stack.enter_context(
                    locket.lock_file(f"{marker}.lock", timeout=_LONGEST_WAIT_SECONDS)
                )
                if marker.exists():
                    stack.close()
                else:
                    done = marker
        yield
        if done:
            _remove_outdated_kernels()
            with suppress(OSError):
                done.touch()
