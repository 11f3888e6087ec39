"""Sign the app, and put it on a disk image beside a link to Applications."""

import subprocess
import tempfile
from pathlib import Path

from setup_messages import SetupError


def _run(*command: str | Path) -> None:
    if subprocess.run(command).returncode != 0:
        raise SetupError(f"{command[0]} failed; its reason is above.")


def package(bundle: Path, version: str, out: Path) -> list[Path]:
    # PyInstaller has signed each library, but the licences that were added since have broken the bundle's own seal.
    # "-" signs with no certificate, which is the least that Apple silicon will run.
    _run("codesign", "--force", "--sign", "-", bundle)
    _run("codesign", "--verify", "--deep", "--strict", bundle)
    image = out / f"kalman-desk-{version}-macos-arm64.dmg"
    with tempfile.TemporaryDirectory() as scratch:
        _run("ditto", bundle, Path(scratch, bundle.name))  # It keeps the links and attributes that are signed.
        Path(scratch, "Applications").symlink_to("/Applications")
        options = ("-volname", bundle.stem, "-fs", "HFS+", "-format", "ULMO", "-ov")
        _run("hdiutil", "create", "-srcfolder", scratch, *options, image)
    return [image]
