"""The steps from the source to a folder that runs without Python. They are the same on every system."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build"
