"""The sections that the families of models share: estimates, innovations and profile likelihoods."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from core.analysis.diagnostics.innovations import Diagnostics, diagnose, why_untestable
from core.arrays import Times, Vector
from core.estimation.parameters import Parameter
from core.estimation.profile import Profile, profiles
from core.job import Job
from core.models.explain.walk import Stage
from core.wording import number, p_value, unabridged
from core.workspace.analyses.fitted.posteriors import posterior_section
from core.workspace.findings.blocks import Arrangement, Cell, Group, ResultTable, Row, Text, as_cell
from core.workspace.findings.charts import AxisLabel, Switch, TimeChart, XYChart
from core.workspace.findings.findings import Section, View
from core.workspace.findings.layers import Bars, Entry, Layer, Line, Points, Rule, Trace
from core.workspace.fitting.cache import Cache
from core.workspace.fitting.study import Study

_ORIGIN_COLOURS = {"estimated": "muted", "posterior": "muted", "fixed": "text", "not converged": "error"}
_ESTIMATE_HEADERS = (
    "Parameter",
    "Value",
    Cell("Std. error", "The robust (sandwich) standard error, unless a setting asks for another."),
    Cell("95% interval", "A Wald interval, formed on a scale that keeps it within the parameter's limits."),
    "Source",
)
_POSTERIOR_HEADERS = (
    "Parameter",
    Cell("Posterior mean", "A value that is fixed or tuned by hand is shown as it was given."),
    Cell("Std. dev.", "The posterior standard deviation."),
    Cell("95% credible", "The central interval that holds 95% of the posterior."),
    "Source",
)
_WIDEST_CELL = 36
"""In letters."""
_PROFILE = (
    "The best log-likelihood that remains when this parameter is held at each value and the others are refitted. "
    "A narrow peak means that it is well determined. Values above the dashed line form a 95% interval."
)


def _titled(parameter: Parameter, view: View) -> Cell:
    """With the name that exports and the command line use, unless the symbol or the label has said it."""
    said = parameter.name.casefold() in (parameter.symbol.casefold(), parameter.label.casefold())
    text = parameter.caption + f" ({parameter.name})" * (not said)
    if view.on_screen and len(text) > _WIDEST_CELL and not said:
        return Cell(parameter.caption, f"{parameter.meaning} Its name is {parameter.name}.", typed=parameter.name)
    return Cell(text, parameter.meaning, typed=parameter.name)


def _interval(parameter: Parameter, interval: tuple[float, float] | None) -> Cell | str:
    if interval and parameter.is_vague(interval):
        return Cell("hardly pinned down", "The data cannot tell this value from one that is many times smaller.")
    return " to ".join(map(unabridged, interval)) if interval else "–"


def _letters(table: ResultTable) -> int:
    """About the width that it needs."""
    columns = zip(table.headers, *table.rows, strict=True)
    return 4 + sum(3 + min(max(len(as_cell(cell).text) for cell in column), _WIDEST_CELL) for column in columns)


def estimates(study: Study) -> Section:
    def make(view: View, job: Job) -> Arrangement:
        rows: list[Row] = [
            (
                _titled(parameter, view),
                f"{estimate.value:.0f}" if parameter.whole else unabridged(estimate.value, 5),
                unabridged(estimate.stderr, 3),
                _interval(parameter, estimate.interval),
                Cell(origin := study.origin(parameter.name), colour=_ORIGIN_COLOURS.get(origin, "warning")),
            )
            for parameter, estimate in zip(study.model.parameters, study.estimates.values(), strict=True)
        ]
        derived = [(Cell(item.label, item.meaning, typed=item.name), item.text) for item in study.derived]
        headers = _POSTERIOR_HEADERS if study.posterior else _ESTIMATE_HEADERS
        tables = (
            ResultTable("Estimates", headers, rows, (1, 2, 3)),
            ResultTable("Derived values", ("Derived", "Value"), derived),
        )
        return [Group(_letters(table), table) for table in tables]

    return Section("estimates", "Estimates", make, reaches="terminal")


def listing(study: Study) -> list[Section]:
    """The table that a model offers beside its estimates, if it has one."""
    if (found := study.model.listing(study.fit)) is None:
        return []
    table = ResultTable(found.title, found.headers, found.rows, range(1, len(found.headers) - 1))
    layout = [Group(13, table), Group(7, Text(found.note, "muted"))]
    return [Section("listing", found.title, lambda view, job: layout)]


def innovations_layout(times: Times, errors: Vector, found: Diagnostics, note: str, *switches: Switch) -> Arrangement:
    trace = Trace(Entry("innovations", "Innovation", "data"), 0, errors, Stage.OBSERVE, look="stems")
    lags = np.arange(1.0, len(found.autocorrelations) + 1)
    bounds = [Rule("muted", found.noise_bound, "95% for noise"), Rule("muted", -found.noise_bound)]
    reach = max(1.1 * float(np.abs(np.nan_to_num(found.autocorrelations)).max()), 2 * found.noise_bound)
    layers: list[Bars | Rule] = [Bars("filtered", lags, found.autocorrelations), *bounds]
    rows = [
        (
            check.name,
            number(check.statistic, 3),
            p_value(check.p_value),
            Cell(check.reading, colour="text" if check.passed else "warning"),
        )
        for check in found.checks
    ]
    tests = ResultTable("Tests of the innovations", ("Test", "Value", "p", "Reading"), rows, (1, 2))
    return [
        Group(
            25,
            TimeChart("Innovations", times, [AxisLabel("Std. deviations")], [trace], legend=False, switches=switches),
        ),
        Group(21, XYChart("Their autocorrelation", AxisLabel("Lag", whole=True), layers=layers, y=(-reach, reach))),
        Group(54, tests, Text(note, "muted")),
    ]


def diagnostics(times: Times, innovations: Callable[[], Vector], note: str) -> Section:
    def make(view: View, job: Job) -> Arrangement:
        errors = innovations()
        if reason := why_untestable(errors):
            return [Group(1, Text(reason, "muted"))]
        return innovations_layout(times, errors, diagnose(errors), note)

    return Section("diagnostics", "Diagnostics", make, doing="Testing the innovations…")


def profile_likelihoods(study: Study, cache: Cache) -> Section:
    """What the data say about each parameter. For a Bayesian fit, that is its posterior."""
    if study.posterior:
        return posterior_section(study, study.posterior)

    def make(view: View, job: Job) -> Arrangement:
        fitted = study.fitted
        if fitted.fit.status == "fixed":
            return [Group(1, Text("Every parameter is fixed, so there is nothing to profile.", "muted"))]
        if fitted.fit.status == "not-converged":
            return [Group(1, Text("A profile needs a fit that has converged.", "muted"))]
        memo = cache.memo("profiles", 4)
        found = memo.get(fitted.fit, lambda: profiles(fitted.model.likelihood(job), fitted.fit, job))
        return [Group(1, _profile_chart(study, each, first=each is found[0])) for each in found]

    return Section("profiles", "Profile likelihood", make, doing="Profiling the likelihood…", reaches="window")


def _profile_chart(study: Study, profile: Profile, first: bool) -> XYChart:
    parameter, peak = profile.parameter, int(np.argmax(profile.drops))
    low, high = (number(end, 3) if end is not None else "" for end in profile.interval)
    reach = f"{low} to {high}" if low and high else f"above {low}" if low else f"below {high}"
    layers: list[Layer | Rule] = [
        Rule("muted", profile.cutoff, "95%", place=0.02),
        Line("filtered", profile.values, profile.drops),
        Points("filtered", profile.values[[peak]], profile.drops[[peak]]),
    ]
    if parameter.name in study.tuned:
        layers.append(Rule("warning", study.tuned[parameter.name], "your value", vertical=True, place=0.12))
    return XYChart(
        f"{parameter.symbol}: {reach if low or high else 'not pinned down'}",
        AxisLabel(parameter.label),
        AxisLabel("Log-lik. less best" if first else ""),
        layers,
        y=(3 * profile.cutoff, profile.drops[peak] - 0.25 * profile.cutoff),
        meaning=_PROFILE,
    )


def band_switch(view: View, options: Mapping[str, tuple[str, ...]]) -> tuple[Switch, tuple[str, ...]]:
    """Each option names the classes of estimate that it shades."""
    switch = view.switch("Bands", "Which estimates have their band drawn", options)
    return replace(switch, evident=True), options[switch.label]
