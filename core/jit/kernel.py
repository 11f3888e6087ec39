"""The one way in which this project compiles a function.

A kernel calls only kernels of its own file: numba's disk cache notices edits to that file alone.
"""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


def _prepare_cache() -> bool:
    """Whether machine code can be kept on disk. If it cannot, each run compiles in memory."""
    if getattr(sys, "frozen", False):
        from core.jit.cache import bundled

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


def summing_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they use vector instructions."""
    return numba.njit(**{**OPTIONS, "fastmath": {"contract", "reassoc"}})(function)


def light_kernel(function: Function) -> Function:
    """A kernel that makes no array, and so counts no references. Called once a period, that is most of its cost."""
    return numba.njit(**OPTIONS, _nrt=False)(function)


def kernel_step(function: Function) -> Function:
    """A step that only kernels call and that makes no array.

    It needs no entry point, no file in the cache and no counting of references, so it compiles sooner.
    """
    options = {name: OPTIONS[name] for name in ("error_model", "fastmath")}
    return cast(Function, register_jitable(**options, no_cfunc_wrapper=True, _nrt=False)(function))
