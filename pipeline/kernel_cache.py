"""Keeping Numba's cache of compiled kernels true."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from pathlib import Path

import model_core


@cache
def drop_stale_kernels(package: Path = Path(model_core.__file__).parent) -> None:
    """Forget kernels that were compiled before the core last changed, as by `git pull`.

    Numba looks only at a kernel's own file, and would keep a formula inlined from another.
    """
    changed = max(source.stat().st_mtime for source in package.rglob("*.py"))
    for index in package.rglob("__pycache__/*.nbi"):
        with suppress(OSError):
            if index.stat().st_mtime < changed:
                index.unlink()
