"""The one place for Numba's options."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# NumPy's error model drops the test before each division, which would stop loops vectorising.
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile an inner loop, with IEEE arithmetic in the order written."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inline_kernel(function: Function) -> Function:
    """Compile a small function into the kernels that call it."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def summing_kernel(function: Function) -> Function:
    """Compile a loop whose sums may be reordered, so that it vectorises. NaN keeps its meaning."""
    return cast(Function, numba.njit(fastmath={"reassoc", "contract"}, **_OPTIONS)(function))


def borrowing_kernel(function: Function) -> Function:
    """Compile a loop that allocates nothing, and so need not count references to its arrays."""
    return cast(Function, numba.njit(_nrt=False, **_OPTIONS)(function))


def borrowing_helper(function: Function) -> Function:
    """Compile a part of a `borrowing_kernel`. LLVM inlines it, much sooner than Numba would."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(_nrt=False, **_OPTIONS | options | {"cache": False})(function))
