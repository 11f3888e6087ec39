"""What a column of numbers holds."""

from typing import Literal, get_args

Meaning = Literal["prices", "returns", "percent", "levels"]
MEANINGS: tuple[Meaning, ...] = get_args(Meaning)
