import os
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


_NO_REFERENCE = (
    "They check published values on public data that may not be shipped; put those files in ../shared/reference."
)


@pytest.fixture(scope="session")
def reference_path():
    """Public data that may not be redistributed. Where it is absent, tests that need it skip, and in CI they fail."""

    def find(name):
        if not (REFERENCE / name).exists():
            if os.environ.get("KALMAN_DESK_REQUIRE_REFERENCE"):
                pytest.fail(f"{name} is not in ../shared/reference", pytrace=False)
            pytest.skip(_NO_REFERENCE)
        return REFERENCE / name

    return find


def pytest_terminal_summary(terminalreporter):
    """One line in place of a line for each skipped test."""
    skipped = terminalreporter.stats.get("skipped", [])
    others = {report.longrepr[2] for report in skipped if _NO_REFERENCE not in report.longrepr[2]}
    if count := sum(_NO_REFERENCE in report.longrepr[2] for report in skipped):
        terminalreporter.write_line(f"{count} tests were skipped. {_NO_REFERENCE}", yellow=True)
    for reason in sorted(others):
        terminalreporter.write_line(reason, yellow=True)


@pytest.fixture(scope="session")
def reference(reference_path):
    return lambda name: pd.read_csv(reference_path(name))
