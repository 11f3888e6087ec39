"""The format's number, and the steps that bring an older document up to it."""

import re
from collections.abc import Callable
from typing import Any

from core import __version__
from core.errors import InputError
from core.workspace.archive.codec import require

_PAGES = {
    "Data": "data",
    "Compare": "compare",
    "Forecast and risk": "risk",
    "Returns": "returns",
    "Simulate": "simulate",
    "Beta": "beta",
    "State space": "state-space",
    "Option density": "density",
    "Batch": "batch",
}
_AT_LIMIT = re.compile(r"(.{1,2000}) (ended at (?:its|their) \w+ limit of \S+), so .*")


def _into_setups(document: dict[str, Any]) -> dict[str, Any]:
    """Format 1 held one set-up, named the tab in front by its title, and gave a fit's warnings no codes."""
    setup, fits = document.get("project"), document.get("fits", [])
    require(isinstance(setup, dict) and isinstance(fits, list), "it has no project")
    setup = document["project"] | {"name": "Set-up 1", "page": _PAGES.get(str(document.pop("tab", "")), "volatility")}
    for part in ("volatility", "beta", "state_space", "density", "batch"):
        if isinstance(choices := setup.get(part), dict) and "setups" in choices:
            choices["specifications"] = choices.pop("setups")
    for fit in fits:
        if isinstance(fit, dict) and isinstance(fit.get("warnings"), list):
            fit["warnings"] = [
                _coded(str(text), place, fit.get("status")) for place, text in enumerate(fit["warnings"])
            ]
    return document | {"project": {"setups": [setup]}}


def _coded(text: str, place: int, status: object) -> list[Any]:
    """A fit that failed said so first."""
    if found := _AT_LIMIT.fullmatch(text):
        return ["at-limit", text, re.split(", | and ", found[1]), found[2]]
    return [status if place == 0 and status in ("not-converged", "diverged") else "", text, [], ""]


MIGRATIONS: list[Callable[[dict[str, Any]], dict[str, Any]]] = [_into_setups]
"""The first turns a document of format 1 into format 2, and so on. Adding a step raises the format's number."""


EARLIER_VALUES: dict[str, dict[str, Any]] = {
    "risk": {"method": "parametric", "losses_in": "returns", "automatic_split": "share", "fitted_to": "all"},
}
"""By part of a set-up, the fields that a release lacked and whose defaults are not what that release did."""


def _with_earlier_values(document: dict[str, Any]) -> dict[str, Any]:
    """A part that is misshapen is left for the codec to name."""
    project = document.get("project")
    setups = project.get("setups") if isinstance(project, dict) else None
    for setup in setups if isinstance(setups, list) else ():
        for part, values in EARLIER_VALUES.items():
            if isinstance(setup, dict) and isinstance(choices := setup.get(part, {}), dict):
                setup[part] = values | choices
    return document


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
    return {key: value for key, value in _with_earlier_values(document).items() if key not in heading()}
