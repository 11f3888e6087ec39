"""What do option prices say about where the underlying will finish?"""

from dataclasses import replace
from functools import partial

from core.errors import FitError, InputError
from core.job import Job
from core.models.catalogue import find_model
from core.workspace.analyses.density import answers, checks
from core.workspace.analyses.density.answers import Corners
from core.workspace.analyses.density.chart import densities
from core.workspace.analyses.density.scene import Moment, scene, usual_lines
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.analyses.fitted.analysis import Fitting, Inputs, ModelAnalysis, ModelRequest, fit_request, shown
from core.workspace.analyses.fitted.sections import estimates
from core.workspace.findings.blocks import Arrangement, Group, Notice
from core.workspace.findings.findings import Findings, Overview, Section, View
from core.workspace.fitting.cache import Cache, Fitted
from core.workspace.project.density_choices import DensityChoices
from core.workspace.project.setup import Setup

_Request = ModelRequest[DensityChoices]
_Findings = Findings[Fitting[DensityStudy]]


class DensityAnalysis(ModelAnalysis[DensityChoices, DensityStudy]):
    part = "density"

    def request(self, setup: Setup, live: bool) -> _Request:
        """The options stand beside the set-up's series, and do not depend on it."""
        return ModelRequest(None, setup.density, live)

    def subject(self, request: _Request) -> object:
        return request.choices.source, request.choices.model

    def basis(self, request: _Request) -> object:
        return super().basis(request), request.choices.market

    def inputs(self, request: _Request) -> Inputs:
        if (source := request.choices.source) is None:
            return Inputs(None, [], problem="The set-up has no option quotes for the tab density.")
        return Inputs(source.book, [source], request.choices.market)

    def study(self, fitted: Fitted, request: _Request, cache: Cache, job: Job) -> DensityStudy:
        """It is remembered, since moving a line or typing a payoff needs no new run."""
        arguments = shown(fitted, request.choices)
        return cache.memo("density studies", 4).get((fitted, arguments), lambda: DensityStudy(fitted, job, **arguments))

    def compute(self, request: _Request, cache: Cache, job: Job) -> _Findings:
        """Each model that is drawn beside the chosen one is run with its own settings and parameters."""
        findings, choices = super().compute(request, cache, job), request.choices
        inputs, others = findings.outcome.inputs, dict[str, DensityStudy | str]()
        for name in choices.overlays if findings.outcome.study else ():
            if name != choices.model:
                other = replace(request, choices=replace(choices, model=name))
                try:
                    if cache.peek(asked := fit_request(inputs, other.choices)) is None:
                        job.publish(lambda: replace(findings, progress=""))
                    others[name] = self.study(cache.get(asked, job), other, cache, job)
                except (InputError, FitError) as error:
                    others[name] = str(error)
        fitting = replace(findings.outcome, others=others)
        notices = [*findings.notices, Notice("error", other_problems(fitting))]
        return self.describe(replace(findings, outcome=fitting, notices=notices), request, cache)

    def describe(self, findings: _Findings, request: _Request, cache: Cache) -> _Findings:
        choices, study = request.choices, findings.outcome.study
        if choices.source is None:
            implied = "Calls and puts at several strikes imply a density for the price at their expiry."
            return replace(findings, overview=Overview("See where options say the price will finish", implied))
        if study is None:
            return findings
        quotes, lines = study.quotes, choices.between or usual_lines(study)
        named = ", ".join(
            filter(None, (choices.source.book.name, quotes.date, quotes.expiry and f"expiry {quotes.expiry}"))
        )

        def main(view: View) -> Arrangement:
            last = scene(drawn_studies(findings.outcome), Moment(len(quotes) - 1))
            return [Group(1, densities(last, lines, view))]

        return replace(
            findings,
            overview=replace(findings.overview, charts=main),
            sections=[
                Section("answers", "Answers", lambda view, job: answers.figures(study, lines)),
                Section("payoff", "Your payoff", lambda view, job: answers.payoff(study, corners(study, choices))),
                Section("market", "Prices and smile", lambda view, job: checks.market(study)),
                Section("residuals", "Residuals", lambda view, job: checks.residuals(study)),
                Section("arbitrage", "Arbitrage and runs", lambda view, job: checks.arbitrage(study)),
                *[Section("day", "Through the day", partial(checks.day, study), doing="Replaying the day…")]
                * (not quotes.is_chain),
                estimates(study),
                Section("dropped", "Dropped quotes", lambda view, job: checks.dropped(study, view)),
            ],
            caption=f"{named}. {study.model.title}, {study.status}. Probabilities are risk-neutral.",
            subject=named,
        )


def drawn_studies(fitting: Fitting[DensityStudy]) -> list[DensityStudy]:
    """The chosen model comes first."""
    return [each for each in (fitting.study, *fitting.others.values()) if isinstance(each, DensityStudy)]


def other_problems(fitting: Fitting[DensityStudy]) -> tuple[str, ...]:
    problems = {name: each if isinstance(each, str) else each.run.divergence for name, each in fitting.others.items()}
    return tuple(f"{find_model(name).title}: {text}" for name, text in problems.items() if text)


def corners(study: DensityStudy, choices: DensityChoices) -> Corners:
    """The user's payoff, or else a butterfly between the two lines."""
    lower, upper = choices.between or usual_lines(study)
    wing = (upper - lower) / 2
    butterfly = (lower - wing, 0.0), (lower, 0.0), (lower + wing, wing), (upper, 0.0), (upper + wing, 0.0)
    return choices.payoff or butterfly
