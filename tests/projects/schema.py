"""Every name that a project file may hold. python -m tests.projects.schema adds new ones to the kept list."""

from pathlib import Path
from typing import Literal, get_args, get_origin

from core.models.catalogue import models
from core.models.settings import resolve
from core.workspace.archive.codec import annotations, is_record
from core.workspace.archive.grids import StoredGrid
from core.workspace.archive.paths import StoredPath
from core.workspace.archive.records import Contents, StoredBook

KEPT = Path(__file__).with_name("schema.txt")


def names():
    """Fields, their fixed choices, and the models' settings with their defaults, which a project leaves unsaid."""
    found, seen = set(), set()

    def visit(kind, place):
        if get_origin(kind) is Literal:
            found.update(f"{place} may be {choice}" for choice in get_args(kind))
        elif not is_record(kind):
            for part in get_args(kind):
                visit(part, place)
        elif kind not in seen:
            seen.add(kind)
            for name, hint in annotations(kind).items():
                found.add(f"{kind.__name__}.{name}")
                visit(hint, f"{kind.__name__}.{name}")

    for root in (Contents, StoredBook, StoredGrid, StoredPath):
        visit(root, "")
    for model in models():
        parameters = model.declared_parameters(resolve(model.declared_settings, {}))
        found.update(f"{model.name} has the parameter {p.name}" for p in parameters)
        for setting in model.declared_settings:
            found.add(f"{model.name} {setting.name} is by default {setting.default!r}")
            found.update(f"{model.name} {setting.name} may be {choice}" for choice in setting.choices)
    return found


def kept():
    return set(KEPT.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    KEPT.write_text("".join(f"{name}\n" for name in sorted(kept() | names())), encoding="utf-8")
