import numpy as np
import pandas as pd
import pytest

from core.errors import InputError
from core.workspace.findings.steps import carried_step, largest_surprises, typed_step

DAYS = pd.bdate_range("2008-09-01", "2009-02-27").to_numpy("datetime64[us]")
BARS = pd.date_range("2020-03-02 09:00", periods=200, freq="30min").to_numpy("datetime64[us]")


@pytest.mark.parametrize(
    ("text", "day", "remark"),
    [
        ("2008-10-13", "2008-10-13", ""),
        (" 13 Oct 2008 ", "2008-10-13", ""),
        ("October 13, 2008", "2008-10-13", ""),
        ("13.10.2008", "2008-10-13", ""),
        ("10/13/2008", "2008-10-13", ""),
        ("10/10/2008", "2008-10-10", ""),
        ("20081013", "2008-10-13", ""),
        ("2008-11", "2008-11-03", ""),
        ("2009", "2009-01-01", ""),
        ("2008-10-11", "2008-10-10", "No step at 2008-10-11. The nearest is 2008-10-10."),
        ("2008-10-12", "2008-10-13", "No step at 2008-10-12. The nearest is 2008-10-13."),
        ("1987-10-19", "2008-09-01", "The data begin at 2008-09-01, after 1987-10-19."),
        ("9999", "2009-02-27", "The data end at 2009-02-27, before 9999-01-01."),
    ],
)
def test_a_typed_date(text, day, remark):
    found = typed_step(DAYS, text, 0)
    assert (DAYS[found.step], found.remark) == (np.datetime64(day), remark)


@pytest.mark.parametrize("text", ["soon", "2008-02-30", "2008-13", "17", "-1", "1e308", "é−½", "x" * 70, "25:61", "\0"])
def test_nonsense_is_refused_with_an_example(text):
    with pytest.raises(InputError, match=r"is not a date\. Type one such as 2008-09-01"):
        typed_step(DAYS, text, 0)


def test_a_date_with_two_readings_is_not_guessed():
    with pytest.raises(InputError, match="could be 2008-10-11 or 2008-11-10"):
        typed_step(DAYS, "11/10/2008", 0)


def test_times_within_a_day():
    for text, time in (("2020-03-03", "03T00:00"), ("14:30", "04T14:30"), ("2020-03-05 10:10", "05T10:00")):
        assert BARS[typed_step(BARS, text, 100).step] == np.datetime64(f"2020-03-{time}")


def test_data_without_dates_take_a_number():
    numbers = np.arange(2, 2002)
    assert typed_step(numbers, "1,500", 0) == (1498, "")
    assert typed_step(numbers, "9000", 0).remark == "The data end at observation 2001, before observation 9000."
    with pytest.raises(InputError, match="from 2 to 2001"):
        typed_step(numbers, "2008-10-13", 0)


def test_a_step_is_carried_by_its_time():
    assert carried_step(DAYS, 50, DAYS[20:]) == (30, "")
    assert carried_step(DAYS, 5, DAYS[20:]).step == 0
    assert carried_step(DAYS, 5, BARS) is None and carried_step(DAYS, 5, np.arange(9)) is None
    assert carried_step(DAYS.repeat(3), 7, DAYS.repeat(3)).step == 7


def test_surprises_are_ranked_by_size_whatever_their_sign():
    errors = np.random.default_rng(0).standard_normal(500)
    errors[[3, 4, 5]] = np.nan, np.inf, -9
    expected = sorted(set(range(500)) - {3, 4}, key=lambda step: -abs(errors[step]))[:20]
    ranked = largest_surprises(errors)
    assert [each.step for each in ranked] == expected and ranked[0].size == "−9.0 standard deviations"
    assert largest_surprises(np.full(3, np.nan)) == []
