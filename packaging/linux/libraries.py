"""Which shared libraries the Linux bundle carries, and which it leaves to the system."""

import filecmp
import os
import re
import shutil
import subprocess
from pathlib import Path

from freeze.trimming import Entry
from linux_packages import LIBRARIES

_CARRIED = re.compile(r"libxcb-(cursor|icccm|image|keysyms|render-util|util)\.")
"""Small helpers that many desktops lack."""
_GLIBC = (
    *("ld-linux-x86-64.so.2", "ld-linux-aarch64.so.1", "libc.so.6", "libm.so.6", "libmvec.so.1", "libdl.so.2"),
    *("libpthread.so.0", "librt.so.1", "libutil.so.1"),
)

FROM_SYSTEM = (
    {name: debian for name, (debian, _) in LIBRARIES.items() if not _CARRIED.match(name)}
    | dict.fromkeys(_GLIBC, "libc6")
    | {"libgcc_s.so.1": "libgcc-s1"}
)
"""With their Debian packages. They must match the system's drivers, fonts and keyboard tables."""


def headers(binary: Path | str) -> str:
    """Empty for a file that is no program or library."""
    return subprocess.run(["objdump", "-p", binary], capture_output=True, errors="replace").stdout


def needed(report: str) -> set[str]:
    return set(re.findall(r"^\s*NEEDED\s+(\S+)", report, re.MULTILINE))


def carried(binaries: list[Entry]) -> list[Entry]:
    """Python, its extensions and Qt's plugins, with the libraries that they reach other than through the system's."""
    kept = [entry for entry in binaries if entry[2] == "EXTENSION" or re.search("/plugins/|libpython|llvm", entry[0])]
    seen = set(FROM_SYSTEM)
    for _, source, _ in kept:  # The list grows as it is read.
        names = needed(headers(source)) - seen
        seen |= names
        kept += [entry for entry in binaries if Path(entry[0]).name in names and entry not in kept]
    return kept


def without_twins(binaries: list[Entry]) -> list[Entry]:
    """NumPy and SciPy carry the same Fortran runtime. The second copy becomes a link to the first."""
    first: dict[str, Entry] = {}
    result = []
    for entry in binaries:
        name, source, _ = first.setdefault(Path(entry[0]).name, entry)
        is_twin = name != entry[0] and filecmp.cmp(source, entry[1], shallow=False)
        result.append((entry[0], os.path.relpath(name, Path(entry[0]).parent), "SYMLINK") if is_twin else entry)
    return result


def stripped(binaries: list[Entry], folder: Path) -> list[Entry]:
    """Copies without symbol tables. strip can break a file that patchelf has rewritten, so those stay as they are."""
    result = []
    for name, source, kind in binaries:
        if not re.search(r"\.libs\b|PySide6|shiboken6", name + headers(source)):
            copy = folder / name
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, copy)
            subprocess.run(["strip", "--strip-unneeded", copy], check=True)
            source = str(copy)
        result.append((name, source, kind))
    return result
