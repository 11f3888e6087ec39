"""What each subcommand does. Results go to stdout; notes, warnings and errors go to stderr."""

import json
import sys
from argparse import Namespace
from pathlib import Path

from core.cli.batch import run_batch
from core.cli.project import check_save, opened, studied
from core.cli.reading import data_of, once_each, series_of
from core.cli.report import describe_model, describe_study, describe_table
from core.data.reading.reader import read_text
from core.data.series.calendar import format_times, rhythm
from core.errors import InputError
from core.models.base import Model
from core.models.catalogue import find_model, models
from core.models.settings import Value, resolve
from core.workspace.analyses.beta.study import BetaStudy
from core.workspace.api import run_study
from core.workspace.archive import Saved
from core.workspace.export.tables import check_table_path, records, write_tables
from core.workspace.fitting.study import Study
from core.workspace.rerun import PARTS, project_of
from core.workspace.result import Result, export_tables

FIT_FAILED = 3


def _tell(label: str, sentences: tuple[str, ...]) -> None:
    for sentence in sentences:
        print(f"{label}: {sentence}", file=sys.stderr)


def _fixed(options: Namespace) -> dict[str, float]:
    fixed = {}
    for name, text in once_each("--fix", options.fix).items():
        try:
            fixed[name] = float(text)
        except ValueError:
            raise InputError(f"--fix {name} needs a number, not {text!r}.") from None
    return fixed


def _models(options: Namespace) -> int:
    print("\n\n".join(describe_model(model) for model in models()))
    return 0


def _read(options: Namespace) -> int:
    series = series_of(options)
    _tell("note", series.notes)
    _tell("warning", series.warnings)
    rows = zip(format_times(series.times), series.values.tolist(), strict=True)
    sys.stdout.writelines(["time,value\n", *(f"{time},{value!r}\n" for time, value in rows)])
    return 0


def _check_target(options: Namespace) -> None:
    check_table_path(options.out)
    if options.out.exists() and options.file.exists() and options.out.samefile(options.file):
        raise InputError(f"--out would overwrite the data file {options.file.name}. Choose another name.")


def _idle_settings(model: type[Model], chosen: dict[str, Value]) -> tuple[str, ...]:
    resolved = resolve(model.declared_settings, chosen)
    return tuple(
        f"The setting {s.name} has no effect without {s.describe_need()}."
        for s in model.declared_settings
        if s.needs and s.name in chosen and not s.applies(resolved)
    )


def _run(options: Namespace) -> int:
    model, settings = find_model(options.model), once_each("--set", options.set)
    if "equations" in settings:
        settings["equations"] = read_text(Path(settings["equations"]))
    idle = _idle_settings(model, {**settings})
    check_save(options.save)
    if options.out:
        _check_target(options)
    data = data_of(options)
    asked = settings, _fixed(options), options.train, options.periods_per_year
    if options.save:
        return _run_project(options, project_of(model.name, data, options.file, *asked))
    study = run_study(model.name, data, *asked)
    return _present(options, study, study.series.notes, idle, options.periods_per_year)


def _repeat(options: Namespace) -> int:
    check_save(options.save)
    if options.out:
        _check_target(options)
    return _run_project(options, opened(options))


def _run_project(options: Namespace, saved: Saved) -> int:
    project, study = saved.project, studied(saved, options.save)
    model, settings = type(study.model), getattr(project, PARTS[saved.tab]).setup().settings
    usual = resolve(model.declared_settings, {})
    idle = _idle_settings(model, {name: value for name, value in settings.items() if value != usual[name]})
    notes = study.series.notes
    if isinstance(study, BetaStudy) and project.source is not None:
        notes = (*project.source.series.notes, *study.pairing.notes)
    return _present(options, study, notes, idle, project.volatility.periods_per_year)


def _present(
    options: Namespace, study: Study, notes: tuple[str, ...], idle: tuple[str, ...], periods_per_year: float | None
) -> int:
    result = Result(study)
    outlook = {} if options.horizon is None else study.outlook(options.horizon)
    if options.out:
        sheets = export_tables(study) | {title: table.copy for title, table in outlook.items()}
        write_tables(options.out, sheets, decimal_comma=options.decimal_comma)

    _tell("note", notes)
    if periods_per_year is None and (periods := study.conventions.get("periods_per_year")):
        _tell("note", (f"Took {periods:g} periods a year: {rhythm(study.series.times).basis}.",))
    _tell("warning", warnings := idle + result.warnings)
    if options.json:
        tables = {title.lower(): records(table) for title, table in outlook.items()}
        print(json.dumps(result.to_dict() | {"warnings": warnings} | tables, allow_nan=False))
    else:
        print("\n\n".join([describe_study(study), *(describe_table(*item) for item in outlook.items())]))
    return FIT_FAILED if study.failed else 0


def _batch(options: Namespace) -> int:
    idle = _idle_settings(find_model(options.model), dict(options.set))
    _check_target(options)
    batch = run_batch(options, _fixed(options))
    write_tables(options.out, batch.tables, decimal_comma=options.decimal_comma)
    _tell("note", (*batch.plan.table.notes, *batch.roster.notes, batch.reading))
    _tell("warning", (*idle, *batch.warnings, *(row.failure for row in batch.rows if not row.sound)))
    print(batch.tally)
    if not batch.finished:
        raise KeyboardInterrupt
    return 0 if any(row.sound for row in batch.rows) else FIT_FAILED


def execute(options: Namespace) -> int:
    return {"models": _models, "read": _read, "run": _run, "batch": _batch, "repeat": _repeat}[options.command](options)
