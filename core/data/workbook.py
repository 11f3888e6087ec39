"""The sheets of Excel and OpenDocument workbooks as grids."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from core.data.cells import Grid
from core.errors import InputError


class Workbook:
    def __init__(self, data: bytes, name: str) -> None:
        self._name = name
        with self._refusing_damage():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
        self.sheets = tuple(sheet.name for sheet in sheets)
        """In the workbook's order, with hidden ones last."""

    def grid(self, sheet: str) -> Grid:
        with self._refusing_damage():
            found = self._book.get_sheet_by_name(sheet)
            rows = found.to_python()
        first = (found.start or (0, 0))[0] + 1
        return Grid.from_rows(([_text(cell) for cell in row] for row in rows), range(first, first + len(rows)))

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except PasswordError:
            raise InputError(f"{self._name} is protected by a password; save a copy without one.") from None
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic inside calamine is not an Exception.
            raise InputError(
                f"{self._name} is damaged or is not a workbook; save the data again as CSV or Excel."
            ) from error


def _text(cell: object) -> str:
    """A cell spelled so that reading it back loses nothing."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return str(cell).replace("\r", "")
