"""Numbers and counts as they appear in sentences and tables."""

import math


def number(value: float | None, digits: int = 4) -> str:
    """`digits` significant figures with a true minus sign, and a dash for no value."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return decimals(value, 0)
    text = f"{value + 0.0:#.{digits}g}".rstrip(".")
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")


def decimals(value: float, places: int = 2) -> str:
    """Fixed decimals and thousands marks, with a true minus sign. What is not finite is written as by `number`."""
    if not math.isfinite(value):
        return number(value)
    return f"{value:z,.{places}f}".replace("-", "−")


def percent(share: float) -> str:
    """A share as a percentage with three significant figures."""
    return f"{number(100 * share, 3)}%"


def counted(count: float, noun: str) -> str:
    """ "1 day", "2.5 days", "1,200 days"."""
    text = f"{count:,.0f}" if count >= 10 else f"{count:.2g}"
    return f"{text} {noun}" if text == "1" else f"{text} {noun}s"


def p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_clause(p: float) -> str:
    """ "p = 0.012", "p < 0.001"."""
    return f"p {'= ' * bool(p >= 0.001)}{p_value(p)}"


def shortened(text: str, limit: int = 60) -> str:
    return text if len(text) <= limit else text[: limit - 1] + "…"


def unabridged(value: float | None, digits: int = 4) -> str:
    """As `number`, but a small value such as a daily variance is written out, to nine decimals at most."""
    if value is None or not 1e-7 <= abs(value) < 1e-4:
        return number(value, digits)
    return decimals(value, min(digits - 1 - math.floor(math.log10(abs(value))), 9))
