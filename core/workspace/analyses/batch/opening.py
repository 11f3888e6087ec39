"""From a row of a batch to the same fit in the model's own tab."""

from dataclasses import replace

from core.data.series.selection import to_series
from core.workspace.analyses.batch.summary import Batch
from core.workspace.project.beta_choices import Columns, Pick
from core.workspace.project.project import Project
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification


def row_source(batch: Batch, name: str, beside: Source) -> Source:
    """The series of a row, as if it had been opened from the file of `beside`."""
    selection = batch.roster.members[name].selection
    return Source(beside.table, selection, to_series(beside.table, selection), beside.path)


def with_settings(batch: Batch, project: Project) -> Project:
    """The project with the batch's model and settings in the Volatility or the Beta tab."""
    settings = dict(batch.recipe.settings)
    if not batch.recipe.is_beta:
        volatility = replace(project.volatility, model=batch.recipe.model)
        return replace(project, volatility=volatility.with_setup(Specification(settings)))
    market, rate, unit = (str(settings.pop(name, "")) for name in ("market", "riskfree", "riskfree_unit"))
    columns = Columns(
        market=Pick(market) if market else None,
        riskfree=Pick(rate, None, "levels") if rate else "none",
        riskfree_unit=(unit or "same") if rate else None,
        files=project.beta.columns.files,
    )
    return replace(project, beta=replace(project.beta, columns=columns).with_setup(Specification(settings)))
