"""What each subcommand does. Results go to stdout; notes, warnings and errors go to stderr.

What only one command needs is imported by that command, since imports take most of a short run.
"""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from core.cli import project as projects
from core.cli.reading import data_of, history_of, naming_flags, once_each, series_of
from core.cli.results import FIT_FAILED, explaining_compilation, run_all, run_one, tell, write
from core.cli.text import describe_model
from core.data.reading.reader import read_text
from core.data.series.calendar import format_times
from core.errors import InputError
from core.job import Job
from core.messages import Message
from core.models.base import Model
from core.models.catalogue import find_model, models
from core.models.settings import Value, resolve
from core.workspace.analyses.base import find_analysis
from core.workspace.analyses.fitted.analysis import ModelAnalysis
from core.workspace.archive import Saved, load_project
from core.workspace.archive.paths import existing
from core.workspace.findings.findings import View
from core.workspace.morning.run import MorningPlan
from core.workspace.project.project import Project, checked_name
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source, read_to_join
from core.workspace.report.compose import SUFFIXES, compose
from core.workspace.report.document import Report
from core.workspace.rerun import limited_tab, morning_tab, setup_of, usual_tab

ReportWriter = Callable[[Path, Report], None]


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
    tell("note", series.notes)
    tell("warning", series.warnings)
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
    _check_out(options.out, options.join)

    def make(project: Project | None) -> Setup:
        source = projects.source_in(project, data_of(options), options.file)
        if options.join:
            if not isinstance(source, Source):
                raise InputError("--join is for series. To join option files, use kalman-desk surface FILE FILE ...")
            source = source.joined([read_to_join(path, options.day_first, options.decimal) for path in options.join])
        return setup_of(model.name, source, settings, _fixed(options), options.train, options.periods_per_year)

    return _run_new_setup(options, make, idle)


def _compare(options: Namespace) -> int:
    from core.cli.compare import compare_setup

    def make(project: Project | None) -> Setup:
        source = projects.source_in(project, series_of(options), options.file)
        assert isinstance(source, Source)
        return compare_setup(options, source)

    return _run_new_setup(options, make, ())


def _risk(options: Namespace) -> int:
    from core.cli.risk import risk_model, risk_setup

    _check_out(options.out, [*options.further, options.holdings])
    return _run_new_setup(options, partial(risk_setup, options, _fixed(options)), _idle_settings(*risk_model(options)))


def _surface(options: Namespace) -> int:
    from core.cli.surface import surface_settings, surface_setup
    from core.workspace.option_history import files_in

    settings, paths = surface_settings(options), files_in([options.file, *options.further])
    _check_out(options.out, paths)
    joined = history_of(options, paths)
    with naming_flags():
        return _run_new_setup(options, lambda project: surface_setup(joined.source, settings), joined.problems)


def _run_new_setup(options: Namespace, make: Callable[[Project | None], Setup], warnings: Sequence[Message]) -> int:
    """`make` gets the project that --save extends."""
    name = Setup.name if options.setup is None else checked_name(options.setup)
    projects.check_save(options.save)
    _check_out(options.out, [options.file])
    _check_words(options)
    saved, over = projects.to_extend(options.save, options.setup)
    setup = replace(make(saved.project if saved else None), name=name)
    saved = replace(saved, project=saved.project.put(setup)) if saved else Saved(Project((setup,)))
    return run_one(options, saved, over, MorningPlan({name: setup.page}), warnings)


def _check_words(options: Namespace) -> None:
    is_report = options.out is not None and options.out.suffix.lower() in SUFFIXES
    if (options.title, options.comment) != (None, None) and not is_report:
        raise InputError("--title and --comment are for a report. Add --out REPORT.pdf or --out REPORT.html.")


def _rerun(options: Namespace) -> int:
    projects.check_save(options.save)
    _check_words(options)
    saved = load_project(options.file, Job())
    over = projects.to_replace(options.save, options.file, saved)
    project = saved.project if options.setup is None else saved.project.switched_to(options.setup)
    _check_out(options.out, [*options.source, *project.paths])
    tab = None if options.tab is None else find_analysis(options.tab).key
    plan = MorningPlan({}, options.reload, options.source, options.parameters)
    if options.all:
        if options.scenario:
            raise InputError("With --all, each set-up keeps its own scenarios, so --scenario does not apply.")
        if options.horizon is not None:
            raise InputError("With --all, each set-up keeps its own horizons, so --horizon does not apply.")
        pages = {setup.name: tab or morning_tab(setup) for setup in project.setups}
        return run_all(options, saved, over, replace(plan, pages=pages))

    setup, warnings = project.setup, []
    tab = tab or usual_tab(setup)
    if options.strict and options.tab is None and tab not in ("risk", "portfolio"):
        tab = limited_tab(setup) or tab  # A limit must not go unchecked because another page was left in front.
    if isinstance(analysis := find_analysis(tab), ModelAnalysis):
        choices = analysis.choices(setup)
        model, chosen = find_model(choices.model), choices.specification().settings
        usual = resolve(model.declared_settings, {})
        warnings = _idle_settings(model, {name: value for name, value in chosen.items() if value != usual[name]})
    saved = replace(saved, project=project.with_setup(replace(setup, page=tab)))
    return run_one(options, saved, over, replace(plan, pages={setup.name: tab}), warnings)


def _batch(options: Namespace) -> int:
    from core.cli.batch import run_batch
    from core.workspace.analyses.batch.analysis import batch_findings

    idle = _idle_settings(find_model(options.model), dict(options.set))
    _check_out(options.out, [options.file])
    batch = run_batch(options, _fixed(options))
    findings = batch_findings(batch, None)
    write(options, partial(compose, find_analysis("batch").title, "", findings, View(), Job()), findings.sheets)
    tell("note", findings.notes)
    tell("warning", (*idle, *batch.warnings, *findings.further_warnings))
    print(batch.tally)
    if not batch.finished:
        raise KeyboardInterrupt
    return FIT_FAILED if findings.failed else 0


def execute(options: Namespace, write_report: ReportWriter) -> int:
    """`write_report` draws the charts, which takes Qt."""
    options.write_report = write_report
    commands = {"models": _models, "read": _read, "setups": _setups, "run": _run, "rerun": _rerun}
    commands |= {"compare": _compare, "risk": _risk, "surface": _surface, "batch": _batch}
    with explaining_compilation():
        return commands[options.command](options)
