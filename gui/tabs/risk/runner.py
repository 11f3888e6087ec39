"""Keeps the outlook and the backtest in step with the project, off the GUI thread."""

from collections.abc import Callable
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, Signal

from core.analysis.risk.figures import risk_figures
from core.job import Job
from core.workspace.analyses.risk.backtest import Backtest, backtest
from core.workspace.analyses.volatility import contestants
from core.workspace.analyses.volatility.forecast import Outlook, forecast
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.project.project import Project
from gui.tabs.desk import Desk
from gui.tasks.lanes import Lane

Answer = TypeVar("Answer")


class Question(Generic[Answer]):
    """One piece of work, redone only when its inputs change. An answer to older inputs is never kept."""

    def __init__(self, runner: "RiskRunner", desk: Desk, doing: str) -> None:
        self.answer: Answer | None = None
        self.problem, self.cancelled, self.doing = "", False, doing
        self._changed = runner.changed
        self._inputs: object = None
        self._lane = Lane(runner)
        self._lane.failed.connect(lambda error: self._become(problem=str(error)))
        desk.activity.watch(self._lane, doing, self._cancel)

    def ask(self, inputs: object, work: Callable[[Job], Answer]) -> None:
        if inputs != self._inputs or self.cancelled:
            self._inputs = inputs
            self.answer, self.problem, self.cancelled = None, "", False
            self._lane.submit(work, self._become)

    def _cancel(self) -> None:
        self._lane.cancel()
        self._become(cancelled=True)

    def _become(self, answer: Answer | None = None, problem: str = "", cancelled: bool = False) -> None:
        self.answer, self.problem, self.cancelled = answer, problem, cancelled
        self._changed.emit()


class RiskRunner(QObject):
    """The outlook has its own lane, so that it never waits for a walk forward."""

    changed = Signal()

    def __init__(self, parent: QObject, desk: Desk) -> None:
        super().__init__(parent)
        self._fits = desk.fits
        self.outlook: Question[Outlook] = Question(self, desk, "Forecasting…")
        self.backtest: Question[Backtest] = Question(self, desk, "Backtesting…")

    def follow(self, project: Project) -> None:
        if project.source is None:
            return
        series, fits, risk, choices = project.source.series, self._fits, project.risk, project.volatility
        contestant = contestants.current(choices)

        def look_ahead(job: Job) -> Outlook:
            fitted = fits.get(contestant.request(series, None), job.part(0, 3))
            study = VolatilityStudy(
                fitted, job.silent(), periods_per_year=choices.periods_per_year, coverage=choices.coverage
            )
            return Outlook(
                forecast(study, risk.forecast_horizon, risk.seed, job.part(1, 3)),
                risk_figures(study.track, risk.levels, risk.horizons, risk.seed, job.part(2, 3)),
            )

        self.outlook.ask((series, contestant, risk, choices.periods_per_year, choices.coverage), look_ahead)
        tested = series, contestant, project.holdout, risk.levels, risk.horizons, risk.seed
        self.backtest.ask(tested, lambda job: backtest(*tested, fits, job))
        self.changed.emit()
