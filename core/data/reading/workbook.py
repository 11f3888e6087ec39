"""The sheets of Excel and OpenDocument workbooks as grids.

The parser, calamine, can allocate whatever size a damaged file claims, and ends its process if that fails. That would
take the user's work with it, so it runs in a process of its own.
"""

import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from core.data.reading import limits
from core.data.reading.parsing.cells import Grid
from core.errors import InputError


def _command() -> list[str]:
    if getattr(sys, "frozen", False):
        # A built program has no Python to start, so main.py stands in. Of the two executables on Windows,
        # this is the one that has standard streams.
        program = Path(sys.executable).with_name("kalman-desk.exe") if sys.platform == "win32" else sys.executable
        return [str(program), "--workbook-process"]
    # Without -P, the modules beside the program would hide the standard library's numbers and calendar.
    return [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py"))]


class Workbook:
    """Use in a `with` block, which ends the parser's process."""

    sheets: tuple[str, ...]
    """In the workbook's order, with hidden ones last."""

    def __init__(self, data: bytes, name: str) -> None:
        self._data, self._name = data, name

    def __enter__(self) -> Self:
        self._process = subprocess.Popen(
            _command(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        try:
            self.sheets = self._ask((self._data, limits.MAX_SHEET_CELLS))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        with suppress(OSError), self._process:
            pass

    def grid(self, sheet: str) -> Grid:
        first, rows = self._ask(sheet)
        limits.check_shape(self._name, rows=len(rows), columns=len(rows[0]) if rows else 0)
        return Grid.from_rows(rows, range(first, first + len(rows)))

    def _ask(self, request: object) -> Any:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None and answers is not None
        try:
            pickle.dump(request, requests)
            requests.flush()
            status, value = pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            # Python's own errors end with status 1; anything else is the parser running out of memory.
            status, value = "damage" if self._process.wait() == 1 else "size", None
        if status == "ok":
            return value
        if status == "password":
            raise InputError(f"{self._name} is protected by a password; save a copy without one.")
        if status == "size":
            raise limits.TooLarge(
                f"{self._name} has a sheet that spans more than {limits.MAX_SHEET_CELLS:,} cells, or is damaged; "
                "delete any stray cells far from the table, or save the table as CSV."
            )
        raise InputError(f"{self._name} is damaged or is not a workbook; save the data again as CSV or Excel.")
