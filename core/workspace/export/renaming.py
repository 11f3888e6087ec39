"""Renaming on Windows, where it fails while any program has either file open."""

import time
from pathlib import Path

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4)


def replace_patiently(source: Path, target: Path) -> None:
    """Virus scanners, the indexer and OneDrive open each new file for a moment. A spreadsheet keeps it, and wins."""
    for pause in _PAUSES:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    source.replace(target)
