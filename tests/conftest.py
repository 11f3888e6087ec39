import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


@pytest.fixture(scope="session")
def reference_path():
    """Public data that may not be redistributed. Tests that need it skip where it is absent."""

    def find(name):
        if not (REFERENCE / name).exists():
            pytest.skip(f"{name} is not in ../shared/reference")
        return REFERENCE / name

    return find


@pytest.fixture(scope="session")
def reference(reference_path):
    return lambda name: pd.read_csv(reference_path(name))
