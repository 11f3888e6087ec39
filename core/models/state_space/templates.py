"""Every state-space model. The first is the one that a series opens with."""

from core.models.state_space.autoregression import ArNoise
from core.models.state_space.base import StateSpaceModel
from core.models.state_space.custom import Custom
from core.models.state_space.regression import Regression
from core.models.state_space.structural import LocalLevel, LocalTrend, Seasonal
from core.models.state_space.thesis import ThesisAutoregression, ThesisLogistic, ThesisSquare

STATE_SPACE_MODELS: tuple[type[StateSpaceModel], ...] = (
    LocalLevel,
    LocalTrend,
    Seasonal,
    ArNoise,
    Regression,
    ThesisAutoregression,
    ThesisSquare,
    ThesisLogistic,
    Custom,
)
