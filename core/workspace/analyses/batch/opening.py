"""From a row of a batch to the same fit in the model's own tab."""

from dataclasses import replace

from core.data.series.selection import to_series
from core.workspace.analyses.batch.summary import Batch
from core.workspace.project.beta_choices import Columns, Pick
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification


def row_source(batch: Batch, name: str, beside: Source) -> Source:
    """The series of a row, as if it had been opened from the file of `beside`."""
    selection = batch.roster.members[name].selection
    return Source(beside.table, selection, to_series(beside.table, selection), beside.path)


def with_settings(batch: Batch, setup: Setup) -> Setup:
    """The setup with the batch's model and settings in the Volatility or the Beta tab."""
    settings = dict(batch.recipe.settings)
    if not batch.recipe.is_beta:
        volatility = replace(setup.volatility, model=batch.recipe.model)
        return replace(setup, volatility=volatility.with_specification(Specification(settings)))
    market, rate, unit = (str(settings.pop(name, "")) for name in ("market", "riskfree", "riskfree_unit"))
    columns = Columns(
        market=Pick(market) if market else None,
        riskfree=Pick(rate, None, "levels") if rate else "none",
        riskfree_unit=(unit or "same") if rate else None,
        files=setup.beta.columns.files,
    )
    return replace(setup, beta=replace(setup.beta, columns=columns).with_specification(Specification(settings)))
