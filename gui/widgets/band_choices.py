"""The two list boxes above a chart with bands."""

from collections.abc import Callable, Iterable

from gui.widgets.choice import Choice

_LEVELS = (0.5, 0.68, 0.9, 0.95, 0.99)


def band_choice(options: Iterable[tuple[str, tuple[str, ...]]], redraw: Callable[[], None]) -> Choice:
    """Each option names the estimates that it shades."""
    return Choice("Bands", "Which estimates have their band drawn", options, lambda _: redraw(), snug=True)


def coverage_choice(subject: str, choose: Callable[[float], None]) -> Choice:
    levels = [(f"{level:.0%}", level) for level in _LEVELS]
    return Choice("Band level", f"The probability that {subject} lies inside its band", levels, choose, snug=True)
