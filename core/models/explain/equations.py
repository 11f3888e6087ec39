"""The equations that the stepper shows, and the numbers in them as TeX."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Equation:
    """`symbols` is the general equation, `numbers` its right side at this step. Both are TeX."""

    name: str
    symbols: str
    numbers: str
    shorter: "Equation | None" = None
    """What to show instead where there is no room for this."""


Told = tuple[list[Equation], str]
"""The equations and the sentence of one phase."""


def tex(value: float, digits: int = 4) -> str:
    """A number for an equation."""
    if 10**digits - 0.5 <= abs(value) < 1e6:
        return f"{value:.0f}"
    digits += 10 <= abs(value) < 1000  # as many decimals as the terms that it is added to
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def factor(value: float, digits: int = 4) -> str:
    """A number that is multiplied or raised to a power, in brackets if it needs them."""
    text = tex(value, digits)
    return f"({text})" if value < 0 or "times" in text else text


def plus(value: float, digits: int = 4) -> str:
    """A term that is added, written with its own sign: "+ 2" or "- 2"."""
    return f"{'-' if value < 0 else '+'} {tex(abs(value), digits)}"


def equals(value: float, digits: int = 4) -> str:
    """The emphasised result that ends a line of numbers."""
    return rf"= \mathbf{{{tex(value, digits)}}}"
