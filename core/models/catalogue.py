"""Every model, by name. The first of a family is the recommended one."""

from core.errors import InputError
from core.models.volatility.base import VolatilityModel
from core.models.volatility.bayes_variance import BayesVariance
from core.models.volatility.ewma import Ewma
from core.models.volatility.garch import Garch
from core.models.volatility.rolling import Rolling
from core.models.volatility.sv import Sv
from core.models.volatility.sv_qml import SvQml

VOLATILITY_MODELS: tuple[type[VolatilityModel], ...] = (Sv, SvQml, Garch, BayesVariance, Ewma, Rolling)


def find_model(name: str) -> type[VolatilityModel]:
    for model in VOLATILITY_MODELS:
        if model.name == name:
            return model
    known = ", ".join(model.name for model in VOLATILITY_MODELS)
    raise InputError(f"There is no model called {name!r}. The models are: {known}.")
