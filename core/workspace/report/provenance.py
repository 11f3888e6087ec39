"""Where a result came from: its data, its model, and how far its fit can be trusted."""

from collections.abc import Iterable

from core.data.samples import samples
from core.data.series.calendar import TimeLabels, has_dates
from core.wording import decimals, number
from core.workspace.fitting.study import UNSOUND, Study
from core.workspace.project.density_choices import OptionSource
from core.workspace.project.source import Source
from core.workspace.report.document import Notice, Table, facts

_MEANINGS = {
    "prices": "Prices, turned into log returns",
    "returns": "Decimal returns",
    "percent": "Returns in percent",
    "levels": "Levels, as they stand",
}
_STATUSES = {
    "converged": "Converged",
    "boundary": "Converged, with a parameter at its limit",
    "fixed": "Not estimated: every parameter is fixed",
    "tuned": "Tuned by hand",
    "not-converged": "Did not converge",
    "diverged": "The filter diverged",
}


def data_name(source: Source | OptionSource, every_series: bool) -> str:
    if isinstance(source, OptionSource):
        return source.book.name
    return source.table.name if every_series else f"{source.table.name}: {source.series.name}"


def data_facts(source: Source | OptionSource, every_series: bool) -> Table:
    """A file is named without its folder, since the report leaves the machine."""
    if isinstance(source, Source):
        series, name, labels = source.series, source.table.name, TimeLabels(source.series.times)
        notes = series.notes
        pairs = [
            ("Details are those of" if every_series else "Series", series.name),
            ("Read as", _MEANINGS[series.meaning]),
            ("Span", f"{labels[0]} to {labels[-1]}" if has_dates(series.times) else "No dates"),
            ("Observations", f"{len(series):,}"),
        ]
    else:
        name, notes, dates = source.book.name, tuple(source.book.notes), source.book.dates()
        pairs = [("Span", " to ".join(dict.fromkeys((dates[0], dates[-1]))) or "No dates")]
    credit = next((each.credit for each in samples() if source.path is None and each.title == name), "")
    return facts(name, [*pairs, ("Import notes", "\n".join(notes)), ("Credit", credit)])


def model_facts(study: Study) -> Table:
    model = study.model
    written = [each for each in model.declared_settings if isinstance(each.default, str) and not each.choices]
    return facts(
        "Fit",
        [
            ("Model", model.title),
            ("Description", model.description),
            *((each.label, str(model.settings[each.name])) for each in written),
            ("Status", _STATUSES.get(study.status, study.status)),
            (_capital(model.likelihood_name), f"{decimals(study.loglik)}, from {model.observations:,} observations"),
            ("Bands", f"{100 * study.coverage:g}% coverage"),
            *(
                (_capital(name.replace("_per_", " a ").replace("_", " ")), f"{value:g}")
                for name, value in study.conventions.items()
            ),
        ],
    )


def fit_notices(study: Study, locked: Iterable[str], fitted_on: int | None) -> list[Notice]:
    """What a reader must know before believing any figure."""
    notices = []
    if study.failed or study.fit.status in UNSOUND:
        cause = "the filter diverged" if "diverged" in (study.status, study.fit.status) else "it did not converge"
        notices.append(Notice("error", f"The fit failed: {cause}. Do not rely on the figures in this report."))
    if study.tuned:
        values = ", ".join(f"{name} = {number(value, 5)}" for name, value in study.tuned.items())
        notices.append(Notice("warning", f"Tuned by hand: {values}. These results are not those of the best fit."))
    if held := [name for name in locked if name in study.estimates and name not in study.tuned]:
        values = ", ".join(f"{name} = {number(study.estimates[name].value, 5)}" for name in held)
        notices.append(Notice("warning", f"Held fixed, not estimated: {values}."))
    if fitted_on is not None:
        notices.append(Notice("info", f"The parameters were estimated on the first {fitted_on:,} observations only."))
    return notices


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
