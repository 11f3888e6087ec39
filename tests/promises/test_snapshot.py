import pytest

from tests.promises.runs import RUNS
from tests.promises.snapshot import kept, numbers


@pytest.mark.parametrize("label", RUNS)
def test_a_run_gives_the_numbers_of_the_release_that_introduced_it(label):
    found = numbers(label)
    expected = {
        name: pytest.approx(value, rel=1e-6, abs=1e-12) if isinstance(value, float) else value
        for name, value in kept()[label].items()
    }
    assert {name: found.get(name, "missing") for name in expected} == expected
