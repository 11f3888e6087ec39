"""Compile every kernel for each kind of processor.

numba settles on a processor once, so each kind takes a process: `python -m freeze.kernels PROCESSOR`.
"""

import hashlib
import pkgutil
import platform
import shutil
import sys
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import core
from core.jit import processor
from freeze import ROOT, WORK


def stamp(root: Path = ROOT) -> str:
    """Changes with anything that could change a kernel's machine code, such as a constant in another file."""
    tools = [sys.version, sys.platform, platform.machine(), *map(metadata.version, ("numba", "llvmlite", "numpy"))]
    digest = hashlib.sha256(repr(tools).encode())
    for path in sorted((root / "core").rglob("*.py")):
        digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()[:16]


def folder() -> Path:
    return WORK / "kernels" / stamp()


def defined() -> dict[str, Any]:
    """Every kernel of `core`, by its full name."""
    from numba.core.dispatcher import Dispatcher

    modules = [import_module(found.name) for found in pkgutil.walk_packages(core.__path__, "core.")]
    kernels = (value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher))
    return {f"{kernel.py_func.__module__}.{kernel.py_func.__qualname__}": kernel for kernel in kernels}


def _compiled(name: str) -> set[tuple[str, tuple[Any, ...]]]:
    """The kernel and the argument types of each entry for a processor."""
    from core.jit.cache import read_entry

    entries = filter(None, map(read_entry, (folder() / name).glob("*.bin")))
    return {(f"{about.modname}.{about.qualname}", signature.args) for _, about, _, signature, *_ in entries}


def _compile(name: str) -> None:
    """The baseline, which any machine can run, is compiled by using it. The others follow its list."""
    processor.compile_for(name)
    from core.jit.cache import Store

    for other in set(WORK.glob("kernels/*")) - {folder()}:
        shutil.rmtree(other)
    Store(stamp(), folder(), folder()).install()
    kernels = defined()
    if name == processor.BASELINE:
        from freeze import exercise
        from gui.self_test import run_self_test

        exercise.run()
        if run_self_test(None):
            raise SystemExit(1)
    else:
        for kernel, arguments in sorted(_compiled(processor.BASELINE), key=str):
            kernels[kernel].compile(arguments)
    compiled = _compiled(name)
    if lacking := sorted(kernels.keys() - {kernel for kernel, _ in compiled}):
        raise SystemExit(f"No code for {', '.join(lacking)}. Reach each from packaging/freeze/exercise.py.")
    print(f"{name}: {len(kernels)} kernels, {len(compiled)} signatures")


if __name__ == "__main__":
    _compile(sys.argv[1])
