"""The settings that name a volatility model's further columns, and the needs that they stand for."""

from collections.abc import Mapping

from core.data.series.panel import Need
from core.models.settings import Setting, Value

HIGH = Setting(
    "high", "High", "The column of each period's highest price. Left empty, it is guessed.", "", columns="one"
)
LOW = Setting("low", "Low", "The column of each period's lowest price. Left empty, it is guessed.", "", columns="one")
MEASURE = Setting(
    "measure",
    "Measure",
    "The column of a realised measure, such as the 5-minute realised variance. Left empty, it is guessed.",
    "",
    columns="one",
)
MEASURE_IS = Setting(
    "measure_is",
    "Measure is a",
    "Whether the measure is a variance or its root. guess decides by how the returns grow with it, and by its heading.",
    "guess",
    choices=("guess", "variance", "volatility"),
    labels=("Guess", "Variance", "Volatility"),
)


def range_needs(settings: Mapping[str, Value], optional: bool = False) -> tuple[Need, Need]:
    return (
        Need("high", str(settings[HIGH.name]), optional=optional),
        Need("low", str(settings[LOW.name]), optional=optional),
    )


def measure_need(settings: Mapping[str, Value], optional: bool = False) -> Need:
    return Need("measure", str(settings[MEASURE.name]), unit=str(settings[MEASURE_IS.name]), optional=optional)
