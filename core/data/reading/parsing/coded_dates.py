"""Times that are written as plain numbers: packed digits, counts of days or seconds, years with a fraction."""

import numpy as np

from core.arrays import Indices, Mask, Times, Vector
from core.data.reading.parsing.dates import CENTURY_PIVOT, NOT_A_TIME, Dates, calendar_days, packed_clocks

_EXCEL_START = np.datetime64("1899-12-30", "D")
_OTHER_STARTS = {"days since 1960, as in SAS and Stata": "1960-01-01", "days since 1970, as in R": "1970-01-01"}
_UNIX = "Unix times in UTC"
_LATEST = np.datetime64("2050-01-01")


def coded_dates(numbers: Vector) -> tuple[Times, str] | None:
    """The times and the name of their code, judged by the typical number."""
    known = np.isfinite(numbers) & (np.abs(numbers) < 9e18)
    if not known.any():
        return None
    typical = float(np.median(numbers[known]))
    numbers = np.where(known, numbers, 0)
    whole, ones = numbers.astype(np.int64), np.ones(len(numbers), np.int64)
    is_whole = bool((whole == numbers).all())
    if unit := early_unix_unit(numbers[known]):
        times, code = np.rint(numbers * (1e6 / unit)).astype(np.int64).view("datetime64[us]"), _UNIX
    elif is_whole and 1500 <= typical <= 2200:
        times, code = calendar_days(whole, ones, ones), "years"
    elif 1500 <= typical <= 2200 and (months := _months_in_fraction(numbers - whole)) is not None:
        times, code = calendar_days(whole, months, ones), "years with the month in their fraction"
    elif is_whole and typical < 1e6 and _is_short_packed(whole[known]):
        times, code = _short_packed_days(whole), "YYMMDD"
    elif 10_000 <= typical <= 73_050:
        known &= (numbers > 60) & (numbers < 2e5)
        start, code = _first_day(whole[known])
        seconds = np.rint(np.clip(numbers, 0, 2e5) * 86_400).astype("timedelta64[s]")
        times = start.astype("datetime64[us]") + seconds
    elif is_whole and 1500e2 <= typical <= 2200e2:
        times, code = calendar_days(whole // 100, whole % 100, ones), "YYYYMM"
    elif is_whole and 1500e4 <= typical <= 2200e4:
        times, code = _packed_days(whole), "YYYYMMDD"
    elif is_whole and 1900e8 <= typical <= 2100e8:
        times, code = _packed_days(whole // 10**4) + packed_clocks(whole % 10**4 * 100), "YYYYMMDDhhmm"
    elif is_whole and 1900e10 <= typical <= 2100e10:
        times, code = _packed_days(whole // 10**6) + packed_clocks(whole % 10**6), "YYYYMMDDhhmmss"
    elif abs(typical) >= 1e8:
        # Sources change the unit within a file, so each number's own size decides.
        size = np.abs(numbers)
        micros = numbers * np.select([size < 1e10, size < 1e13, size < 1e16], [1e6, 1e3, 1.0], 1e-3)
        times, code = np.rint(micros).astype(np.int64).view("datetime64[us]"), _UNIX
    else:
        return None
    return np.where(known, times, NOT_A_TIME), code


def early_unix_unit(numbers: Vector) -> float | None:
    """The ticks in a second, for Unix times from before 1973. Their size says nothing, but they lie days apart."""
    if len(numbers) < 3 or np.ptp(numbers) < 86_400:
        return None
    steps = np.diff(np.unique(numbers))
    for unit in (1.0, 1e3, 1e6, 1e9):
        days = steps / (86_400 * unit)
        if numbers.min() < 1e8 * unit and 0.9 < np.median(days) < 370 and days.max() < 3700:
            return unit if np.mean(steps % (1800 * unit) == 0) >= 0.9 else None
    return None


def year_last_readings(numbers: Vector, unreadable: Mask) -> dict[str, Dates]:
    """Numbers like 27032023 with the day first and with the month first; nothing if they do not end in a year."""
    fits = (numbers > 1e6) & (numbers < 32e6) & (numbers == np.rint(numbers))
    whole = np.where(fits, numbers, 0).astype(np.int64)
    first, second, year = whole // 10**6, whole // 10**4 % 100, whole % 10**4
    present = ~np.isnan(numbers)
    if ((year >= 1800) & (year <= 2100)).sum() <= 0.9 * present.sum():
        return {}
    orders = {"dmy": calendar_days(year, second, first), "mdy": calendar_days(year, first, second)}
    return {order: Dates(times, unreadable | (present & np.isnat(times))) for order, times in orders.items()}


def _packed_days(numbers: Indices) -> Times:
    return calendar_days(numbers // 10_000, numbers // 100 % 100, numbers % 100)


def _short_packed_days(numbers: Indices) -> Times:
    return _packed_days(numbers + np.where(numbers < CENTURY_PIVOT * 10_000, 20_000_000, 19_000_000))


def _is_short_packed(numbers: Indices) -> bool:
    """Day counts cannot pass as YYMMDD for over a month, YYYYMM has no 13th day, and DDMMYY would leap by years."""
    times = _short_packed_days(numbers)
    if np.isnat(times).mean() > 0.02 or np.mean(numbers % 100 > 12) < 0.3:
        return False
    days = times[~np.isnat(times)].astype("datetime64[D]").astype(np.int64)
    steps = np.abs(np.diff(days))
    return len(np.unique(days)) > 31 and bool(np.median(steps[steps > 0]) <= 31)


def _months_in_fraction(fractions: Vector) -> Indices | None:
    """October is .1 in some tables and .75 in others."""
    hundredths, twelfths = np.rint(100 * fractions), np.rint(12 * fractions)
    if np.allclose(100 * fractions, hundredths, atol=1e-6) and hundredths.max() == 12:
        return hundredths.astype(np.int64)
    return twelfths.astype(np.int64) + 1 if np.allclose(12 * fractions, twelfths, atol=0.05) else None


def _first_day(counts: Indices) -> tuple[np.datetime64, str]:
    """Excel's day zero, unless only another program's puts weeks of daily data on Monday to Friday."""
    counts = np.unique(counts)
    if len(counts) >= 15 and len(np.unique(counts % 7)) == 5:
        for code, start in _OTHER_STARTS.items():
            days = np.datetime64(start) + counts.astype("timedelta64[D]")
            if days[-1] < _LATEST and np.is_busday(days).all():
                return np.datetime64(start), code
    return _EXCEL_START, "Excel serial dates"
