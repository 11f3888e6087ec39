"""Wrap the built folder in a Debian package and a portable archive."""

import platform
import re
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterable
from pathlib import Path

from freeze import icons
from linux import libraries

NAME = "kalman-desk"
MOST_BYTES = 450_000_000
_HERE = Path(__file__).parent


def size(folder: Path) -> int:
    return sum(path.lstat().st_size for path in folder.rglob("*"))


def depends(reports: Iterable[str], carried: set[str]) -> list[str]:
    """The packages that hold what these binaries link and the bundle lacks, given objdump's report of each."""
    text = "\n".join(reports)
    outside = libraries.needed(text) - carried
    if unknown := sorted(outside - libraries.FROM_SYSTEM.keys()):
        raise SystemExit(f"The bundle needs {', '.join(unknown)}. Install it, or add it to linux_packages.py.")
    glibc = max((int(major), int(minor)) for major, minor in re.findall(r"\bGLIBC_(\d+)\.(\d+)", text))
    packages = {libraries.FROM_SYSTEM[name] for name in outside} - {"libc6"}
    return [f"libc6 (>= {glibc[0]}.{glibc[1]})", *sorted(packages), "fonts-dejavu-core | fonts-liberation"]


def control(version: str, architecture: str, installed_bytes: int, needs: list[str]) -> str:
    return f"""\
Package: {NAME}
Version: {version}
Architecture: {architecture}
Maintainer: Kalman Desk developers
Installed-Size: {-(-installed_bytes // 1024)}
Depends: {", ".join(needs)}
Recommends: hicolor-icon-theme, shared-mime-info
Section: math
Priority: optional
Description: Kalman-type filters for financial analysts
 A desktop program that tracks volatility, beta, hidden states and option
 densities, and shows each filter step by step. It needs no Python.
"""


def _desktop_files(bundle: Path) -> dict[str, bytes]:
    """By their place under /usr/share. Other packages' triggers refresh the menus, so no script is needed."""
    notices = (bundle / "THIRD-PARTY-NOTICES.txt").read_bytes()
    return {
        f"applications/{NAME}.desktop": (_HERE / f"{NAME}.desktop").read_bytes(),
        f"mime/packages/{NAME}.xml": (_HERE / f"{NAME}.xml").read_bytes(),
        f"doc/{NAME}/copyright": (bundle / "LICENSE").read_bytes() + b"\n\n" + notices,
        f"icons/hicolor/scalable/apps/{NAME}.svg": icons.SOURCE.read_bytes(),
        **{f"icons/hicolor/{side}x{side}/apps/{NAME}.png": icons.png(side) for side in icons.SIZES},
    }


def _open_to_all(folder: Path) -> None:
    """Whatever the builder's umask."""
    for path in (folder, *folder.rglob("*")):
        if not path.is_symlink():
            path.chmod(0o755 if path.stat().st_mode & 0o100 else 0o644)


def _deb(bundle: Path, version: str, out: Path) -> Path:
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    binaries = [path for path in (bundle / NAME, *bundle.rglob("*.so*")) if not path.is_symlink()]
    needs = depends(map(libraries.headers, binaries), {path.name for path in bundle.rglob("*.so*")})
    target = out / f"{NAME}_{version}_{architecture}.deb"
    with tempfile.TemporaryDirectory(dir=out) as scratch:
        root = Path(scratch)
        shutil.copytree(bundle, root / "opt" / NAME, symlinks=True)
        for name, content in _desktop_files(bundle).items():
            path = root / "usr" / "share" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        (root / "usr" / "bin").mkdir()
        (root / "usr" / "bin" / NAME).symlink_to(f"/opt/{NAME}/{NAME}")
        (root / "DEBIAN").mkdir()
        (root / "DEBIAN" / "control").write_text(control(version, architecture, size(root), needs), "utf-8")
        _open_to_all(root)
        subprocess.run(["dpkg-deb", "--root-owner-group", "-Zzstd", "-z9", "--build", root, target], check=True)
    return target


def _anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = "root"
    return member


def _archive(bundle: Path, version: str, out: Path) -> Path:
    target = out / f"{NAME}-{version}-linux-{platform.machine()}.tar.gz"
    with tarfile.open(target, "w:gz", compresslevel=6) as archive:
        archive.add(bundle, NAME, filter=_anonymous)
    return target


def package(bundle: Path, version: str, out: Path) -> list[Path]:
    print(f"{bundle}  {size(bundle) / 1e6:.1f} MB")
    if size(bundle) > MOST_BYTES:
        raise SystemExit(f"The bundle may take at most {MOST_BYTES / 1e6:.0f} MB.")
    _open_to_all(bundle)
    return [_deb(bundle, version, out), _archive(bundle, version, out)]
