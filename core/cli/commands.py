"""What each subcommand does. Results go to stdout; notes, warnings and errors go to stderr."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import starmap
from pathlib import Path
from typing import Any

from core.analysis.risk.figures import checked_horizon
from core.cli import project as projects
from core.cli.batch import run_batch
from core.cli.compare import by_model, compare_setup
from core.cli.reading import data_of, once_each, series_of
from core.cli.text import describe_findings, describe_model, table_section
from core.data.reading.reader import read_text
from core.data.series.calendar import format_times
from core.errors import InputError
from core.job import Job
from core.messages import Message
from core.models.base import Model
from core.models.catalogue import find_model, models
from core.models.settings import Value, resolve
from core.workspace.analyses.base import find_analysis
from core.workspace.analyses.batch.analysis import batch_findings
from core.workspace.analyses.fitted.analysis import ModelAnalysis
from core.workspace.archive import Revision, Saved, load_project
from core.workspace.archive.paths import existing
from core.workspace.export.tables import records, write_tables
from core.workspace.findings.findings import Findings, View
from core.workspace.fitting.cache import Cache
from core.workspace.project.project import Project, checked_name
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.report.compose import SUFFIXES, compose
from core.workspace.report.document import Report
from core.workspace.rerun import setup_of, usual_tab

FIT_FAILED, NOT_CLEAN = 3, 4
_UNCLEAN = ("stale", "backtest-failed")
"""The codes of the warnings that --strict turns into an exit status."""
ReportWriter = Callable[[Path, Report], None]


def _tell(label: str, sentences: Iterable[str]) -> None:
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


def _setups(options: Namespace) -> int:
    print(*load_project(options.file, Job()).project.names, sep="\n")
    return 0


def _check_out(target: Path | None, inputs: Iterable[Path | None]) -> None:
    if target is None:
        return
    if target.suffix.lower() not in (".csv", ".xlsx", *SUFFIXES):
        raise InputError(f"{target.name} must end in .csv, .xlsx, .html or .pdf.")
    for path in filter(None, inputs):
        if target.exists() and (found := existing(path)) and found.samefile(target):
            raise InputError(f"--out would overwrite the data file {found.name}. Choose another name.")


def _idle_settings(model: type[Model], chosen: Mapping[str, Value]) -> list[Message]:
    resolved = resolve(model.declared_settings, chosen)
    return [
        Message("idle-setting", f"The setting {s.name} has no effect without {s.describe_need()}.")
        for s in model.declared_settings
        if s.needs and s.name in chosen and not s.applies(resolved)
    ]


def _run(options: Namespace) -> int:
    model, settings = find_model(options.model), once_each("--set", options.set)
    if "equations" in settings:
        settings["equations"] = read_text(Path(settings["equations"]))
    idle = _idle_settings(model, settings)

    def make(project: Project | None) -> Setup:
        source = projects.source_in(project, data_of(options), options.file)
        return setup_of(model.name, source, settings, _fixed(options), options.train, options.periods_per_year)

    return _analyse(options, *_with_new_setup(options, make), idle)


def _compare(options: Namespace) -> int:
    def make(project: Project | None) -> Setup:
        source = projects.source_in(project, series_of(options), options.file)
        assert isinstance(source, Source)
        return compare_setup(options, source)

    return _analyse(options, *_with_new_setup(options, make), ())


def _with_new_setup(options: Namespace, make: Callable[[Project | None], Setup]) -> tuple[Saved, Revision]:
    """The project to run and to save, and what --save would overwrite. `make` gets the project that is extended."""
    name = Setup.name if options.setup is None else checked_name(options.setup)
    projects.check_save(options.save)
    _check_out(options.out, [options.file])
    saved, over = projects.to_extend(options.save, options.setup)
    setup = replace(make(saved.project if saved else None), name=name)
    return replace(saved, project=saved.project.put(setup)) if saved else Saved(Project((setup,))), over


def _rerun(options: Namespace) -> int:
    projects.check_save(options.save)
    saved = load_project(options.file, Job())
    over = projects.to_replace(options.save, options.file, saved)
    project = saved.project if options.setup is None else saved.project.switched_to(options.setup)
    analysis = find_analysis(usual_tab(project.setup) if options.tab is None else options.tab)
    project, warnings = project.with_setup(replace(project.setup, page=analysis.key)), []
    _check_out(options.out, [options.source, *(source.path for source in project.sources)])
    if options.reload or options.source:
        before, project = project.setup, projects.refreshed(project, options.reload, options.source)
        warnings += projects.staleness(before, project.setup) if options.strict else []
    if isinstance(analysis, ModelAnalysis):
        choices = analysis.choices(project.setup)
        model, chosen = find_model(choices.model), choices.specification().settings
        usual = resolve(model.declared_settings, {})
        warnings += _idle_settings(model, {name: value for name, value in chosen.items() if value != usual[name]})
    return _analyse(options, replace(saved, project=project), over, warnings)


def _analyse(options: Namespace, saved: Saved, over: Revision, warnings: Sequence[Message]) -> int:
    """Run the page in front of the set-up in use, and write and print its findings."""
    setup, cache, horizon = saved.project.setup, Cache(), options.horizon
    analysis = find_analysis(setup.page)
    if horizon is not None and analysis.key == "risk":
        horizons = tuple(sorted({1, checked_horizon(horizon)}))
        setup, horizon = replace(setup, risk=replace(setup.risk, forecast_horizon=horizon, horizons=horizons)), None
    if horizon is not None and analysis.key == "compare":
        setup, horizon = replace(setup, compare=replace(setup.compare, horizon=checked_horizon(horizon))), None
    if horizon is not None and not isinstance(analysis, ModelAnalysis):
        raise InputError(f"The tab {analysis.key} makes no forecasts, so --horizon does not apply.")
    cache.restore(saved.fits)
    findings = analysis.compute(analysis.request(setup, live=False), cache, Job())
    if options.command == "compare":
        findings = by_model(findings)
    if options.save:
        projects.save(options.save, replace(saved, fits=cache.remembered()), over)
    outlook = {}
    if horizon is not None and isinstance(analysis, ModelAnalysis):
        outlook = analysis.outlook(findings.outcome.study, horizon)
    sheets = {**findings.sheets, **{title: table.copy for title, table in outlook.items()}}
    sections = {each.key: each for each in (*findings.sections, *starmap(table_section, outlook.items()))}
    warnings = (*findings.further_warnings, *warnings)
    findings = replace(findings, sheets=sheets, sections=[*sections.values()], further_warnings=warnings)
    _write(options, analysis.title, setup.name, findings)
    _tell("note", findings.notes)
    _tell("warning", findings.warnings)
    if options.json:
        tables = {title.lower(): records(table) for title, table in outlook.items()}
        print(json.dumps(findings.record() | {"warnings": findings.warnings} | tables, allow_nan=False))
    else:
        print(describe_findings(analysis.title, findings))
    unclean = options.strict and any(warning.code in _UNCLEAN for warning in findings.warnings)
    return FIT_FAILED if findings.failed else NOT_CLEAN if unclean else 0


def _write(options: Namespace, title: str, setup: str, findings: Findings[Any]) -> None:
    if options.out is None:
        return
    if options.out.suffix.lower() in SUFFIXES:
        options.write_report(options.out, compose(title, setup, findings, View(), Job()))
    elif findings.sheets:
        write_tables(options.out, findings.sheets, decimal_comma=options.decimal_comma)
    else:
        raise InputError(f"There is no table to write: {findings.overview.headline.lower()}.")


def _batch(options: Namespace) -> int:
    idle = _idle_settings(find_model(options.model), dict(options.set))
    _check_out(options.out, [options.file])
    batch = run_batch(options, _fixed(options))
    findings = batch_findings(batch, None)
    _write(options, find_analysis("batch").title, "", replace(findings, sheets=batch.tables))
    _tell("note", findings.notes)
    _tell("warning", (*idle, *batch.warnings, *findings.further_warnings))
    print(batch.tally)
    if not batch.finished:
        raise KeyboardInterrupt
    return FIT_FAILED if findings.failed else 0


def execute(options: Namespace, write_report: ReportWriter) -> int:
    """`write_report` draws the charts, which takes Qt."""
    options.write_report = write_report
    commands = {"models": _models, "read": _read, "setups": _setups, "run": _run, "rerun": _rerun}
    commands |= {"compare": _compare, "batch": _batch}
    return commands[options.command](options)
