"""The kinds of processor for which a built program ships its kernels."""

import os
import platform

BASELINE = "generic"
"""Runs on every processor of the architecture."""
VECTOR = "x86-64-v3"
"""AVX2 and fused multiply-add."""


def shipped() -> tuple[str, ...]:
    return (BASELINE, VECTOR) if platform.machine().lower() in ("x86_64", "amd64") else (BASELINE,)


def best() -> str:
    """NumPy has asked the processor, and the system too, which must save the wide registers."""
    from numpy._core._multiarray_umath import __cpu_features__  # type: ignore[import-not-found]

    return VECTOR if __cpu_features__.get("X86_V3") else BASELINE


def compile_for(name: str) -> None:
    """Call this before numba is imported. Left alone, numba would add the features of this very processor."""
    os.environ.update(NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES="")
