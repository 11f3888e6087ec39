"""Which kind of study each family of models gets."""

from core.errors import InputError
from core.job import Job
from core.models.base import Model
from core.models.beta.model import Beta
from core.models.catalogue import find_model
from core.models.density.base import DensityModel
from core.models.state_space.base import StateSpaceModel
from core.models.volatility.base import VolatilityModel
from core.workspace.analyses.beta.study import BetaStudy
from core.workspace.analyses.density.study import DensityStudy
from core.workspace.analyses.state_space.study import StateSpaceStudy
from core.workspace.analyses.volatility.study import VolatilityStudy
from core.workspace.fitting.cache import Fitted
from core.workspace.fitting.study import Study

_STUDIES: dict[type, type[Study]] = {Beta: BetaStudy, StateSpaceModel: StateSpaceStudy, DensityModel: DensityStudy}


def study_of(fitted: Fitted, job: Job, periods_per_year: float | None = None) -> Study:
    if isinstance(fitted.model, VolatilityModel):
        return VolatilityStudy(fitted, job, periods_per_year=periods_per_year)
    check_periods(type(fitted.model), periods_per_year)
    return next(study for family, study in _STUDIES.items() if isinstance(fitted.model, family))(fitted, job)


def check_periods(model: type[Model], periods_per_year: float | None) -> None:
    if periods_per_year is not None and not issubclass(model, VolatilityModel):
        raise InputError(f"The model {model.name} annualises nothing, so it takes no periods a year.")


def needs_options(model: str) -> bool:
    return issubclass(find_model(model), DensityModel)
