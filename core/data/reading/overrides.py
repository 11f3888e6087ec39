"""What the user says about how a file is read, in place of the reader's guesses."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Reading:
    """None leaves a choice to the reader."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    """One character, or a name from `delimited.SEPARATORS`."""
    header_row: int | None = None
    """The row of the column names as numbered in the file, or 0 if there is none."""
