"""The program that parses a workbook for `workbook.Workbook`. It imports nothing of the product, to start quickly.

Requests and answers are pickles on the standard streams. The first request is the file and the most cells that a
sheet may span, and is answered by the sheets' names. Each further request names a sheet. An answer is a pair of
"ok" and a value, or of a fault and None.
"""

import io
import pickle
import sys
from contextlib import suppress

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_MEMORY = 8 << 30


def _text(cell: object) -> str:
    """A cell spelled so that reading it back loses nothing."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return str(cell).replace("\r", "")


def _answer(status: str, value: object = None) -> None:
    pickle.dump((status, value), sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _serve() -> None:
    data, most_cells = pickle.load(sys.stdin.buffer)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
    _answer("ok", tuple(sheet.name for sheet in sheets))
    while True:
        found = book.get_sheet_by_name(pickle.load(sys.stdin.buffer))
        if found.height * found.width > most_cells:
            raise MemoryError
        first = (found.start or (0, 0))[0] + 1
        _answer("ok", (first, [[_text(cell) for cell in row] for row in found.to_python()]))


def main() -> None:
    if sys.platform == "linux":
        import resource

        with suppress(ValueError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    try:
        _serve()
    except PasswordError:
        _answer("password")
    except MemoryError:
        _answer("size")
    except CalamineError as error:
        _answer("size" if "limit exceeded" in str(error).lower() else "damage")


if __name__ == "__main__":
    main()
