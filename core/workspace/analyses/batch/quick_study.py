"""The study of each series of a batch, without inferring the same calendar again for every one."""

from core.data.series.series import Series
from core.job import Job
from core.models.volatility.base import VolatilityModel
from core.models.volatility.units import Units
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.families import study_of
from core.workspace.fitting.cache import Fitted
from core.workspace.fitting.study import Study


class _StudyInUnits(VolatilityStudy):
    def __init__(self, fitted: Fitted, job: Job, units: Units) -> None:
        Study.__init__(self, fitted, job)
        self.units, self.track = units, self.model.run(self.values, job)


class QuickStudies:
    """For one thread. It remembers the units of the last series, which in a wide table are those of the next."""

    def __init__(self, periods_per_year: float | None) -> None:
        self._periods_per_year = periods_per_year
        self._last: tuple[object, Units] | None = None

    def of(self, fitted: Fitted, job: Job) -> Study:
        if isinstance(fitted.model, VolatilityModel):
            return _StudyInUnits(fitted, job, self._units(fitted.model.series))
        return study_of(fitted, job, self._periods_per_year)

    def _units(self, series: Series) -> Units:
        basis = series.meaning, series.times.dtype, series.times.tobytes()
        if self._last is None or self._last[0] != basis:
            self._last = basis, Units.of(series, self._periods_per_year)
        return self._last[1]
