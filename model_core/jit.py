"""The decorators that compile kernels with Numba, and so the one place for its options."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from model_core.source import CORE_DIGEST

Function = TypeVar("Function", bound=Callable[..., Any])


class _OptionalCache(FunctionCache):
    """Numba's cache, except that a full disk or a damaged file only costs a compile."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # Numba would first import all that it compiles with, which cached code does not need.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            self._forget()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            self._forget()

    def _forget(self) -> None:
        # The index is saved before the code, so it may now point to older code.
        with suppress(OSError):
            self.flush()


def _compiled(function: Function, cache: bool = True, **particular: Any) -> Function:
    # NumPy's error model drops the test before each division, which would stop loops vectorising.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", **particular}
    # Numba looks only at a kernel's own file, and would keep a formula inlined from another that
    # has since changed. It names cached code after the function, so that name gets the digest.
    # Nor does it tell code with bounds checks from code without.
    checked = getattr(numba.config, "BOUNDSCHECK", None)
    function.__qualname__ += f"_{CORE_DIGEST}{'_checked' if checked else ''}"
    compiled: Any = numba.njit(**options)(function)
    if cache:
        # Numba caches beside the source or else in the user's home, and may be barred from both.
        with suppress(RuntimeError):
            compiled._cache = _OptionalCache(function)
    return compiled


def kernel(function: Function) -> Function:
    """Compile an inner loop, with IEEE arithmetic in the order written."""
    return _compiled(function)


def summing_kernel(function: Function) -> Function:
    """Compile a loop whose sums may be reordered, so that it vectorises. NaN keeps its meaning."""
    return _compiled(function, fastmath={"reassoc", "contract"})


def borrowing_kernel(function: Function) -> Function:
    """Compile a loop that allocates nothing, and so need not count references to its arrays."""
    return _compiled(function, _nrt=False)


def borrowing_helper(function: Function) -> Function:
    """Compile a part of a `borrowing_kernel`. LLVM inlines it, much sooner than Numba would."""
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return _compiled(function, _nrt=False, cache=False, forceinline=True, **unwrapped)
