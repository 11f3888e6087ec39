"""One model over every series of a file: which are the most volatile, and which follow the market?"""

import time
from dataclasses import dataclass, field, replace

import numpy as np

from core.job import Job
from core.messages import Message
from core.wording import percent, shortened
from core.workspace.analyses.base import Analysis, setting_facts
from core.workspace.analyses.batch.plan import BatchPlan
from core.workspace.analyses.batch.running import BatchRow
from core.workspace.analyses.batch.summary import Batch, Heading, cell, sorted_rows
from core.workspace.export.tables import records
from core.workspace.findings.blocks import Arrangement, Cell, Group, ResultTable, Row
from core.workspace.findings.charts import AxisLabel, XYChart
from core.workspace.findings.findings import Findings, Overview, Section, View
from core.workspace.findings.layers import Bars, Layer, Rule
from core.workspace.findings.ticks import percent_tick, plain_tick
from core.workspace.fitting.cache import Cache
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source

CHOSEN, ORDER, FALLING = "Series", "Order", "Falling"
"""The pick that holds the name of the series whose bar stands out."""
_INVITATION = "Open a file with a column for each series, or with a column of tickers, or try the sample."
_TITLE = "Across the series"
_NAMED = 12
"""Up to this many bars have room for their names."""
_REFRESH_SECONDS = 0.25


@dataclass(frozen=True)
class BatchRequest:
    plan: BatchPlan | None
    run: bool
    chart: str | None
    source: Source | None = field(compare=False)


class BatchAnalysis(Analysis[BatchRequest, Batch | None]):
    doing = "Fitting the batch…"

    def request(self, setup: Setup, live: bool) -> BatchRequest:
        """A batch that was run stays while any series of its table is in use."""
        choices, ran = setup.batch, setup.batch.source
        if live and setup.source is None:
            return BatchRequest(None, False, None, None)
        source = ran if ran and not live else self.series_source(setup)
        run = ran is not None and ran.table is source.table
        source = ran if ran and run else source
        return BatchRequest(BatchPlan.of(source, choices, setup.loaded), run or not live, choices.chart, source)

    def subject(self, request: BatchRequest) -> object:
        return request.plan

    def compute(self, request: BatchRequest, cache: Cache, job: Job) -> Findings[Batch | None]:
        """Recent batches keep the rows they have, so undo brings a table back and a cancelled one goes on."""
        if (plan := request.plan) is None:
            blank = XYChart(_TITLE, placeholder="Each series will be a bar here, and a row below")
            overview = Overview(
                "Fit one model to many series at once", hint=_INVITATION, charts=lambda view: [Group(1, blank)]
            )
            return Findings(None, overview)
        batch = cache.memo("batches", 16).get(plan, lambda: Batch(plan, plan.roster()))
        due = 0.0

        def refresh(share: float) -> None:
            nonlocal due
            job.progress(share, 1)
            if time.monotonic() >= due:
                due = time.monotonic() + _REFRESH_SECONDS
                job.publish(lambda: batch_findings(batch, request.source, request.chart, running=True))

        if request.run and not batch.finished:
            refresh(0)
            batch.run(job.watched(refresh))
        return batch_findings(batch, request.source, request.chart)


def batch_findings(
    batch: Batch, source: Source | None, chart: str | None = None, running: bool = False
) -> Findings[Batch | None]:
    """`source` is one series of the table, from which a report takes the notes on how it was read."""
    count, rows, name, tally = len(batch.roster.members), batch.rows, batch.plan.table.name, batch.tally
    heading = batch.charted(chart)
    failures = [Message("series-failed", row.failure) for row in rows if not row.sound]
    rest = [Message("series-failed", f"{len(failures) - 2:,} more are marked in the table.")] * (len(failures) > 2)
    if running:
        overview = Overview(f"Fitting {count:,} series…", tally)
    elif rows:
        detail = tally if batch.finished else f"Cancelled. {tally}"
        overview = Overview(batch.headline, detail, hint="Double-click a row to open it.")
    else:
        overview = Overview(
            f"Ready to fit {count:,} series", hint="Choose a model and press Run." if count > 1 else _INVITATION
        )

    def charts(view: View) -> Arrangement:
        idle = "Fitting…" if running else "Press Run to compare the series"
        drawn = _ranking(batch, heading, view.picks.get(CHOSEN)) if rows else XYChart(_TITLE, placeholder=idle)
        return [Group(1, drawn)]

    def summary(view: View, job: Job) -> Arrangement:
        headings = batch.headings
        ordered = sorted_rows(rows, view.picks.get(ORDER), bool(view.picks.get(FALLING)))
        cells: list[Row] = [[summary_cell(row, each) for each in headings] for row in ordered]
        numeric = [place for place, each in enumerate(headings) if each.write]
        return [Group(1, ResultTable("Summary", [each.label for each in headings], cells, numeric, whole=True))]

    recipe = batch.recipe
    return Findings(
        batch,
        replace(overview, warnings=(*batch.warnings, *failures[:2], *rest), charts=charts),
        [Section("summary", "Summary", summary)],
        name=f"Batch {batch.model.name}",
        caption=f"{name}. {batch.model.title}. {tally}",
        sheets=batch.tables if rows else {},
        record=lambda: {"model": recipe.model, "summary": records(batch.table())},
        sources=[source] if source else [],
        subject=name,
        method=[
            ("Model", batch.model.title),
            *setting_facts(batch.model.declared_settings, batch.settings),
            ("Held fixed", ", ".join(f"{key} = {value:g}" for key, value in recipe.fixed.items())),
            ("Training sample", f"The first {recipe.train:,} observations" if recipe.train else ""),
            ("Series", " ".join([f"{count:,} in {name}.", batch.reading, *batch.roster.notes])),
        ],
        notes=(*batch.plan.table.notes, *batch.roster.notes, batch.reading),
        further_warnings=failures,
        failed=batch.finished and not any(row.sound for row in rows),
        progress="" if running else None,
    )


def summary_cell(row: BatchRow, heading: Heading) -> Cell:
    value = cell(row, heading.name)
    text = "–" if value is None else heading.write(float(value)) if heading.write else str(value)
    marked = heading.name == "status" and (row.message or not row.sound)
    return Cell(text, row.message, "text" if not marked else "warning" if row.sound else "error")


def _ranking(batch: Batch, heading: Heading, chosen: str | None) -> XYChart:
    names, values = batch.ranking(heading.name)
    if not names or heading.write is None:
        return XYChart(_TITLE, placeholder=f"No series has a value for {heading.label}")
    ranks, width = np.arange(1.0, len(names) + 1), 0.7 if len(names) < 150 else 1.0
    layers: list[Layer | Rule] = [Bars("accent", ranks, values, width=width, opacity=0.6)]
    if chosen in names:
        place = [names.index(str(chosen))]
        label = f"{shortened(str(chosen), 30)}: {heading.write(values[place[0]])}"
        layers.append(Bars("alert", ranks[place], values[place], label, width=max(width, len(names) / 200)))
    median = float(np.median(values))
    layers.append(Rule("text", median, f"Median {heading.write(median)}"))
    named = AxisLabel(names=tuple(shortened(name, 10) for name in names[:_NAMED]))
    across = named if len(names) <= _NAMED else AxisLabel("Series by rank, highest first", whole=True)
    up = AxisLabel(heading.label, percent_tick if heading.write is percent else plain_tick)
    return XYChart(_TITLE, across, up, layers, (0.3, len(names) + 0.7))
