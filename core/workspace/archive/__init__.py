"""The project file. Its layout is described in docs/reference/projects.md.

The window imports this package as it starts, so what needs the models is imported on first use.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from core.estimation.search import Fit
    from core.job import Job
    from core.workspace.fitting.cache import FitRequest
    from core.workspace.project.project import Project

SUFFIX = ".kdesk"


@dataclass(frozen=True)
class Saved:
    project: Project
    fits: Mapping[FitRequest, Fit] = field(default_factory=dict)


def is_project(path: Path) -> bool:
    return path.suffix.lower() == SUFFIX


def save_project(path: Path, saved: Saved, job: Job) -> None:
    """Whatever happens meanwhile, `path` holds either its old content or the whole project."""
    from core.workspace.archive.storage import save

    save(path, saved, job)


def load_project(path: Path, job: Job) -> Saved:
    """Reads no other file. Raises `InputError` if this one is newer, damaged or too large."""
    from core.workspace.archive.storage import load

    return load(path, job)
