"""The one way in which this project compiles a function.

A kernel calls only kernels of its own file: numba's disk cache notices edits to that file alone.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

OPTIONS: dict[str, Any] = {
    "cache": True,
    "nogil": True,
    # Division by zero gives inf or NaN, which a search treats as a bad point, instead of raising.
    "error_model": "numpy",
    # Fused multiply-add only. Full fastmath would remove the NaN checks that mark missing values.
    "fastmath": {"contract"},
}


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and run without the interpreter lock."""
    return numba.njit(**OPTIONS)(function)
