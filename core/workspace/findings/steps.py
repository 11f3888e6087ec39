"""Finding a step of a walk: by its time, by a typed date, or by the size of its surprise."""

import re
from typing import NamedTuple

import numpy as np

from core.arrays import Times, Vector
from core.data.reading.parsing import dates
from core.data.reading.parsing.cells import Cells, plain
from core.data.reading.quoting import quoted
from core.data.series.calendar import TimeLabels, has_dates
from core.errors import InputError
from core.wording import decimals

Instant = np.datetime64 | np.integer | int
"""One of the times of a series: a date, or the number of an observation if it has no dates."""
LISTED = 20
_LONGEST = 40


class FoundStep(NamedTuple):
    step: int
    remark: str = ""
    """Why it is not the very time that was asked for."""


def step_of(times: Times, wanted: Instant) -> FoundStep:
    """The step at a time, or else the nearest. Of two that are equally near, the earlier."""
    after = int(np.searchsorted(times, wanted))
    if after < len(times) and times[after] == wanted:
        return FoundStep(after)
    labels, written = TimeLabels(times), TimeLabels(np.array([wanted]))[0]
    if after == 0:
        return FoundStep(0, f"The data begin at {labels[0]}, after {written}.")
    if after == len(times):
        return FoundStep(after - 1, f"The data end at {labels[-1]}, before {written}.")
    step = after - bool(wanted - times[after - 1] <= times[after] - wanted)
    return FoundStep(step, f"No step at {written}. The nearest is {labels[step]}.")


def carried_step(old: Times, step: int, new: Times) -> FoundStep | None:
    """Where a step of the `old` times lies among the `new`. None if the two have no stretch in common."""
    if old is new or (old.dtype == new.dtype and np.array_equal(old, new)):
        return FoundStep(step)  # Several trades may share a time.
    if has_dates(old) != has_dates(new) or old[-1] < new[0] or new[-1] < old[0]:
        return None
    return step_of(new, old[step])


def typed_step(times: Times, text: str, current: int) -> FoundStep:
    """A year, a month or a day means its first step. A time of day is on the day of the `current` step."""
    text = plain(text).strip()
    if not has_dates(times):
        if not (number := re.fullmatch(r"(?:observation )?(-?[0-9]{1,18})", text.lower().replace(",", ""))):
            raise InputError(f"These data have no dates. Type a number from {times[0]} to {times[-1]}.")
        return step_of(times, int(number[1]))
    start = _typed_time(text, times[current])
    first = int(np.searchsorted(times, start))
    if first < len(times) and times[first] < start + 1:
        return FoundStep(first)
    return step_of(times, start)


def typed_steps(times: Times, text: str) -> range:
    """The steps in a typed year, month or day. If it has none, the empty range stands where they would."""
    if has_dates(times):
        start: Instant = _typed_time(plain(text).strip(), times[-1])
    else:
        found = typed_step(times, text, 0)
        start = times[found.step]
        if found.remark:
            raise InputError(found.remark)
    return range(int(np.searchsorted(times, start)), int(np.searchsorted(times, start + 1)))


def _typed_time(text: str, current: np.datetime64) -> np.datetime64:
    """In the unit that it is written in, so that adding 1 gives its end. Dates are spelt as a file may spell them."""
    if re.fullmatch(r"[0-9]{4}(-0[1-9]|-1[0-2])?", text):
        return np.datetime64(text)
    dated = f"{current.astype('datetime64[D]')} {text}" if dates.is_clock(re.sub("[0-9]", "9", text)) else text
    readings = set()
    if 0 < len(text) <= _LONGEST:
        written = np.frombuffer(dated.encode(errors="replace"), np.uint8)
        groups = Cells(np.pad(written, (0, 64)), np.array([0]), np.array([len(written)])).groups()
        found = (dates.read_dates(groups, order).values[0] for order in dates.possible_orders(groups) or ("ymd",))
        readings = {time for time in found if not np.isnat(time)}
    if not readings:
        raise InputError(f"{quoted(text)} is not a date. Type one such as {current.astype('datetime64[D]')}.")
    if len(readings) > 1:
        days = " or ".join(sorted(str(time.astype("datetime64[D]")) for time in readings))
        raise InputError(f"{quoted(text)} could be {days}. Type the year first.")
    time = readings.pop()
    unit = "D" if ":" not in text else "m" if text.count(":") == 1 else "s"
    rounded: np.datetime64 = time.astype(f"datetime64[{unit}]")
    return rounded if rounded == time else time


class Surprise(NamedTuple):
    step: int
    deviations: float

    @property
    def size(self) -> str:
        return f"{'+' * bool(self.deviations > 0)}{decimals(self.deviations, 1)} standard deviations"


def largest_surprises(errors: Vector) -> list[Surprise]:
    """The largest first, whatever their sign."""
    known = np.flatnonzero(np.isfinite(errors) & (errors != 0))
    if len(known) > LISTED:
        known = np.sort(known[np.argpartition(-np.abs(errors[known]), LISTED)[:LISTED]])
    steps = known[np.argsort(-np.abs(errors[known]), kind="stable")]
    return [Surprise(step, float(errors[step])) for step in steps.tolist()]
