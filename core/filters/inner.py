"""Steps of a kernel that Python never calls and that make no array.

They need no entry point, no file in the cache and no counting of references, so they compile sooner and cost less to
call. Like any kernel, one may be called only from its own file.
"""

from typing import cast

from numba.extending import register_jitable

from core.filters.jit import OPTIONS, Function


def inner(function: Function) -> Function:
    options = {name: OPTIONS[name] for name in ("error_model", "fastmath")}
    return cast(Function, register_jitable(**options, no_cfunc_wrapper=True, _nrt=False)(function))
