"""`run --save` and `run PROJECT.kdesk`. Both take the study from the project, so they print the same."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from core.errors import InputError
from core.job import Job
from core.workspace.archive import SUFFIX, Saved, is_project, load_project, save_project
from core.workspace.archive.paths import existing
from core.workspace.fitting.cache import FitCache
from core.workspace.fitting.study import Study
from core.workspace.project.reloading import Reloading
from core.workspace.rerun import PARTS, model_tab, study_in


def opened(options: Namespace) -> Saved:
    """With the tab to run in front. A source that cannot be reread is an error, lest old numbers pass for new."""
    saved = load_project(options.file, Job())
    titles = {part.replace("_", "-"): title for title, part in PARTS.items()}
    saved = replace(saved, tab=titles[options.tab] if options.tab else model_tab(saved))
    if options.out:
        _spare_sources(saved, options.out)
    if not options.reload:
        return saved
    reloading = Reloading(saved.project, Job())
    if reloading.problems:
        raise InputError(" ".join([*reloading.problems, "Without --reload, the saved data are used."]))
    for change in reloading.changes:
        print(f"note: {change}", file=sys.stderr)
    return replace(saved, project=reloading.project)


def _spare_sources(saved: Saved, target: Path) -> None:
    for source in (*saved.project.sources, saved.project.density.source):
        if target.exists() and source and source.path and (path := existing(source.path)) and path.samefile(target):
            raise InputError(f"--out would overwrite the data file {path.name}. Choose another name.")


def check_save(target: Path | None) -> None:
    if target is not None and not is_project(target):
        raise InputError(f"--save needs a name that ends in {SUFFIX}, not {target.name!r}.")


def studied(saved: Saved, target: Path | None) -> Study:
    """The study of the tab in front. With a `target`, the project is saved there with its fits."""
    fits, job = FitCache(), Job()
    fits.restore(saved.fits)
    study = study_in(saved.project, saved.tab, fits, job)
    if target is not None:
        save_project(target, replace(saved, fits=fits.remembered(saved.project)), job)
    return study
