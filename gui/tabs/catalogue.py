"""The tabs, in order. Each is imported and built when it is first shown, which keeps the start quick."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gui.tabs.desk import Desk
    from gui.tabs.page import Page


def _data(desk: Desk) -> Page:
    from gui.tabs.data.tab import DataTab

    return DataTab(desk)


def _volatility(desk: Desk) -> Page:
    from gui.tabs.volatility.tab import VolatilityTab

    return VolatilityTab(desk)


def _compare(desk: Desk) -> Page:
    from gui.tabs.compare.tab import CompareTab

    return CompareTab(desk)


def _risk(desk: Desk) -> Page:
    from gui.tabs.risk.tab import RiskTab

    return RiskTab(desk)


def _returns(desk: Desk) -> Page:
    from gui.tabs.returns.tab import ReturnsTab

    return ReturnsTab(desk)


def _simulate(desk: Desk) -> Page:
    from gui.tabs.simulate.tab import SimulateTab

    return SimulateTab(desk)


def _beta(desk: Desk) -> Page:
    from gui.tabs.beta.tab import BetaTab

    return BetaTab(desk)


def _state_space(desk: Desk) -> Page:
    from gui.tabs.state_space.tab import StateSpaceTab

    return StateSpaceTab(desk)


def _density(desk: Desk) -> Page:
    from gui.tabs.density.tab import DensityTab

    return DensityTab(desk)


def _batch(desk: Desk) -> Page:
    from gui.tabs.batch.tab import BatchTab

    return BatchTab(desk)


TABS: dict[str, Callable[[Desk], Page]] = {
    "Data": _data,
    "Volatility": _volatility,
    "Compare": _compare,
    "Forecast and risk": _risk,
    "Returns": _returns,
    "Simulate": _simulate,
    "Beta": _beta,
    "State space": _state_space,
    "Option density": _density,
    "Batch": _batch,
}
FIRST_TAB = "Volatility"
"""The tab that a new project starts on."""
ANY_SERIES = ("Data", "Beta", "State space")
"""The tabs that open series from which no volatility could be estimated, and judge them themselves."""
WITHOUT_DATA = ("Simulate", "Beta", "State space", "Option density", "Batch")
"""The tabs that work before any series is open."""
