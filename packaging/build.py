"""Build Kalman Desk for this system, into dist/. It needs the pins and those of requirements-build.txt."""

import argparse
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

sys.path.insert(1, str(Path(__file__).resolve().parent.parent))

from core import __version__
from core.jit import processor
from freeze import ROOT, WORK, notices

DIST = ROOT / "dist"
SYSTEM = {"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")
BUNDLE = DIST / ("Kalman Desk.app" if SYSTEM == "macos" else "kalman-desk")
PROGRAM = BUNDLE / {"windows": "kalman-desk.exe", "macos": "Contents/MacOS/kalman-desk"}.get(SYSTEM, "kalman-desk")


def _run(command: Sequence[str | Path]) -> None:
    # On Linux a build needs no display. Elsewhere there is always a desktop, and offscreen Qt would have no fonts.
    usual = {"QT_QPA_PLATFORM": "offscreen", "QT_LOGGING_RULES": "default.warning=false"} if SYSTEM == "linux" else {}
    sources = {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "packaging")])}
    WORK.mkdir(exist_ok=True)
    if subprocess.run(command, cwd=WORK, env={**usual, **os.environ, **sources}).returncode:
        raise SystemExit(f"The build failed at: {' '.join(map(str, command))}")


def kernels() -> None:
    for name in processor.shipped():
        _run([sys.executable, "-m", "freeze.kernels", name])


def freeze() -> None:
    options: list[str | Path] = ["--noconfirm", "--clean", "--log-level=WARN", "--distpath", DIST, "--workpath", WORK]
    _run([sys.executable, "-m", "PyInstaller", *options, ROOT / "packaging" / "kalman-desk.spec"])
    for text in (ROOT / "LICENSE", WORK / notices.NAME):
        shutil.copy(text, BUNDLE / "Contents" / "Resources" if SYSTEM == "macos" else BUNDLE)


def check() -> None:
    """A built program fails its self-test if it had to compile anything."""
    _run([PROGRAM, "self-test"])


def package() -> None:
    for path in import_module(f"{SYSTEM}.package").package(BUNDLE, __version__, DIST):
        print(f"{path}  {path.stat().st_size / 1e6:.1f} MB")


STEPS = {step.__name__: step for step in (kernels, freeze, check, package)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=STEPS, default=STEPS, help="repeat these steps of a build")
    for name in parser.parse_args().only:
        print(f"== {name}", flush=True)
        start = time.monotonic()
        STEPS[name]()
        print(f"== {name} took {time.monotonic() - start:.0f} s", flush=True)


if __name__ == "__main__":
    main()
