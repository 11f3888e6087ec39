"""The one way in which this project compiles a function.

A kernel calls only kernels of its own file: numba's disk cache notices edits to that file alone.
"""

import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _prepare_cache() -> bool:
    """Whether machine code can be kept on disk. If it cannot, each run compiles in memory."""
    if getattr(sys, "frozen", False):
        from core.filters.kernel_store import bundled

        bundled().install()
    try:
        numba.njit(cache=True)(_prepare_cache)
    except RuntimeError:  # numba found no folder that it may write to.
        return False
    return True


OPTIONS: dict[str, Any] = {
    "cache": _prepare_cache(),
    "nogil": True,
    # Division by zero gives inf or NaN, which a search treats as a bad point, instead of raising.
    "error_model": "numpy",
    # Fused multiply-add only. Full fastmath would remove the NaN checks that mark missing values.
    "fastmath": {"contract"},
}


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and run without the interpreter lock."""
    return numba.njit(**OPTIONS)(function)
