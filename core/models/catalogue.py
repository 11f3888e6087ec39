"""Every model, by name. The first of a family is the recommended one."""

from core.errors import InputError
from core.models.base import Model
from core.models.beta.model import Beta
from core.models.density.base import DensityModel
from core.models.density.smooth.model import SpdSmooth
from core.models.density.thesis.model import SpdExtended, SpdLinear
from core.models.state_space.templates import STATE_SPACE_MODELS
from core.models.volatility.base import VolatilityModel
from core.models.volatility.garch.model import Garch
from core.models.volatility.simple.bayes_variance import BayesVariance
from core.models.volatility.simple.ewma import Ewma
from core.models.volatility.simple.rolling import Rolling
from core.models.volatility.sv.model import Sv
from core.models.volatility.sv_qml.model import SvQml

VOLATILITY_MODELS: tuple[type[VolatilityModel], ...] = (Sv, SvQml, Garch, BayesVariance, Ewma, Rolling)
DENSITY_MODELS: tuple[type[DensityModel], ...] = (SpdSmooth, SpdLinear, SpdExtended)
MODELS: tuple[type[Model], ...] = (*VOLATILITY_MODELS, Beta, *STATE_SPACE_MODELS, *DENSITY_MODELS)


def find_model(name: str) -> type[Model]:
    for model in MODELS:
        if model.name == name:
            return model
    known = ", ".join(model.name for model in MODELS)
    raise InputError(f"There is no model called {name!r}. The models are: {known}.")
