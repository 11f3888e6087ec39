"""Where a built program keeps the machine code of its kernels.

numba's own cache has one folder, which must be writable, and ties its entries to the executable's bytes and to the
system's version. Here an entry's name depends only on the build's stamp, the kernel, its argument types and the kind
of processor. So moving, touching or signing files changes nothing, and code of another build is never found.

This leans on numba's internals. The build pins numba, and fails if the built program does not find its kernels.
"""

import hashlib
import os
import pickle
import sys
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import Any

from numba import config
from numba.core import caching, compiler, dispatcher, serialize, sigutils
from platformdirs import user_cache_path

FOLDER = "kernels"
"""Among the bundle's data files."""
STAMP_MODULE = "kalman_desk_build"
"""Written by the build. It lies inside the executable, so it cannot be left over from another version."""


@dataclass
class Store:
    stamp: str
    shipped: Path
    spare: Path
    """Takes what had to be compiled after all."""
    lacking: list[str] = field(default_factory=list)
    """The calls for which no code was shipped."""

    def install(self) -> None:
        """Serve every kernel that is defined from now on."""
        dispatcher.FunctionCache = partial(_Cache, self)  # type: ignore[attr-defined]

    def entry(self, call: str) -> Path:
        digest = hashlib.sha256(f"{self.stamp} {call}".encode()).hexdigest()
        return Path(config.CPU_NAME, f"{digest[:24]}.bin")


def read_entry(path: Path) -> tuple[Any, ...] | None:
    """What numba needs to rebuild a kernel, or None if the file is absent or fails zlib's checksum."""
    try:
        return pickle.loads(zlib.decompress(path.read_bytes()))
    except (OSError, zlib.error):
        return None


class _Cache(caching.NullCache):
    def __init__(self, store: Store, function: Callable[..., Any]) -> None:
        self._store, self._name = store, f"{function.__module__}.{function.__qualname__}"

    def _call(self, signature: Any) -> str:
        arguments, _ = sigutils.normalize_signature(signature)
        return f"{self._name}({', '.join(map(str, arguments))})"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        call = self._call(signature)
        entry = self._store.entry(call)
        parts = read_entry(self._store.shipped / entry)
        if parts is None:
            self._store.lacking.append(call)
            parts = read_entry(self._store.spare / entry)
        return parts and compiler.CompileResult._rebuild(context, *parts)

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        path = self._store.spare / self._store.entry(self._call(signature))
        draft = path.with_name(uuid.uuid4().hex)
        # Where nothing can be written, the kernel lives in memory until the program ends.
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(zlib.compress(serialize.dumps(result._reduce())))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)


@cache
def bundled() -> Store:
    """The store of the built program that is running."""
    home = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("Kalman Desk", appauthor=False))
    return Store(import_module(STAMP_MODULE).STAMP, Path(vars(sys)["_MEIPASS"], FOLDER), home / FOLDER)
