"""One report across several set-ups: the analyst's title and comment, a summary, and then each page's own report."""

from collections.abc import Sequence
from dataclasses import replace

from core.errors import FitError, InputError
from core.job import Job
from core.wording import counted
from core.workspace.analyses.base import find_analysis
from core.workspace.findings.blocks import Cell, Notice, ResultTable, Row, Text
from core.workspace.findings.findings import View
from core.workspace.fitting.cache import Cache
from core.workspace.project.project import Project
from core.workspace.report.bulletins import ALARMS, Item, breach_sentence, bulletin_table
from core.workspace.report.compose import compose, fitted_to_page, stamps
from core.workspace.report.document import Paragraph, Report

USUAL_TITLE = "Committee report"


def items_of(project: Project, pages: Sequence[tuple[str, str]], cache: Cache, job: Job) -> list[Item]:
    """`pages` are pairs of a set-up's name and an analysis' key. One that fails does not stop the others."""
    items = []
    for place, (name, key) in enumerate(pages):
        analysis, setup = find_analysis(key), project.switched_to(name).setup
        try:
            findings = analysis.compute(analysis.request(setup, live=False), cache, job.part(place, len(pages)))
            items.append(Item(name, analysis.title, findings))
        except (InputError, FitError) as error:
            items.append(Item(name, analysis.title, None, str(error)))
    return items


def committee_report(items: Sequence[Item], title: str, comment: str, job: Job) -> Report:
    opening: list[Paragraph] = [Text(line) for line in comment.splitlines() if line.strip()]
    opening += fitted_to_page(table := bulletin_table(items), table.title)
    opening += _alarms(items)
    opening += fitted_to_page(table := _answers(items), table.title)
    parts = []
    for place, item in enumerate(items):
        if item.findings is not None:
            part = compose(item.title, item.setup, item.findings, View(), job.part(place, len(items)), item.since)
            parts.append(replace(part, title=item.setup, subject=f"{part.title}. {part.subject}", date=""))
    dates = sorted({item.bulletin.as_of for item in items if item.bulletin})
    subject = counted(len({item.setup for item in items}), "set-up")
    subject += f", as of {' to '.join(dict.fromkeys((dates[0], dates[-1])))}" if dates else ""
    return Report(title.strip() or USUAL_TITLE, subject, *stamps(), tuple(opening), (), tuple(parts))


def _alarms(items: Sequence[Item]) -> list[Notice]:
    """What needs a decision, and what could not be made."""
    problems, warnings = [], []
    for item in items:
        if item.findings is None or item.findings.failed:
            problems.append(f"{item.setup}, {item.title}: {item.problem or 'The fit failed.'}")
            continue
        urgent = [each for each in item.findings.warnings if each.code in ALARMS]
        news = breach_sentence(item.bulletin, item.since) if item.bulletin else ""
        warnings += [f"{item.setup}: {text}" for text in (news, *urgent) if text]
    return [Notice("error", tuple(problems)), Notice("warning", tuple(dict.fromkeys(warnings)))]


def _answers(items: Sequence[Item]) -> ResultTable:
    rows: list[Row] = []
    for item in items:
        if item.findings is None:
            rows.append((item.setup, item.title, "–", Cell("Could not be made", colour="error")))
        else:
            count = len(item.findings.warnings)
            warnings = Cell(str(count), colour="warning" if count else "text")
            rows.append((item.setup, item.title, warnings, item.findings.overview.headline))
    return ResultTable("Findings", ("Set-up", "Page", "Warnings", "Answer"), rows, (2,), prose=True, whole=True)
