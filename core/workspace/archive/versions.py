"""The format's number, and the steps that bring an older document up to it."""

from collections.abc import Callable
from typing import Any

from core import __version__
from core.errors import InputError
from core.workspace.archive.codec import require

MIGRATIONS: list[Callable[[dict[str, Any]], dict[str, Any]]] = []
"""The first turns a document of format 1 into format 2, and so on. Adding a step raises the format's number."""


def heading() -> dict[str, Any]:
    return {"format": len(MIGRATIONS) + 1, "release": __version__}


def migrated(document: Any, name: str) -> dict[str, Any]:
    """The document in today's format, without its heading."""
    require(isinstance(document, dict), "it has no format number")
    number, newest = document.get("format"), heading()["format"]
    require(type(number) is int and number >= 1, "it has no format number")
    if number > newest:
        raise InputError(
            f"{name} was saved by a newer Kalman Desk, in format {number}. This one, {__version__}, reads formats up "
            f"to {newest}; install the newer release to open it."
        )
    for step in MIGRATIONS[number - 1 :]:
        document = step(document)
    return {key: value for key, value in document.items() if key not in heading()}
