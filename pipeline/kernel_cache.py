"""Keeping Numba's cache of compiled kernels true, and filling it once."""

from __future__ import annotations

import getpass
import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

import model_core

_CORE = Path(model_core.__file__).parent
_LONGEST_WAIT_SECONDS = 60


def _last_change(package: Path) -> float:
    return max(source.stat().st_mtime for source in package.rglob("*.py"))


def kernels_name(model: str) -> str:
    """Differs whenever a model's kernels must be compiled anew."""
    where = f"{_CORE} {_last_change(_CORE)} {sys.version} {os.environ.get('NUMBA_CACHE_DIR')}"
    return f"{model}-{hashlib.sha256(where.encode()).hexdigest()[:12]}"


@cache
def drop_stale_kernels(package: Path = _CORE) -> None:
    """Forget kernels that were compiled before the core last changed, as by `git pull`.

    Numba looks only at a kernel's own file, and would keep a formula inlined from another.
    """
    changed = _last_change(package)
    for index in package.rglob("__pycache__/*.nbi"):
        with suppress(OSError):
            if index.stat().st_mtime < changed:
                index.unlink()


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
            with suppress(OSError):
                done.touch()
