"""A study as plain values and tables: the public result, and what the exports write."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from core import __version__
from core.estimation.parameters import Estimate
from core.models.settings import written
from core.workspace.export.tables import write_tables
from core.workspace.fitting.study import Study


class Result:
    """What `core.fit` returns."""

    def __init__(self, study: Study) -> None:
        self._study = study

    @property
    def model(self) -> str:
        return self._study.model.name

    @property
    def status(self) -> str:
        """converged, boundary, fixed, not-converged or diverged."""
        return self._study.status

    @property
    def observations(self) -> int:
        """How many observations the likelihood rests on."""
        return self._study.model.observations

    @property
    def loglik(self) -> float:
        return self._study.loglik

    @property
    def parameters(self) -> Mapping[str, Estimate]:
        return self._study.estimates

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._study.warnings

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints. It holds no NaN and no infinity."""
        study = self._study
        return {
            "model": self.model,
            "status": self.status,
            "observations": self.observations,
            "loglik": _finite(self.loglik),
            "parameters": {
                name: {"value": estimate.value, "stderr": _finite(estimate.stderr), "fixed": estimate.fixed}
                for name, estimate in self.parameters.items()
            },
            "derived": {item.name: _finite(item.value) for item in study.derived},
            "settings": dict(study.model.settings),
            **study.conventions,
            **{name: _finite(value) for name, value in study.key_figures.items()},
            "warnings": list(self.warnings),
        }

    def series_table(self) -> pd.DataFrame:
        """One row an observation: the data, and each class of estimate with its band. Of a density, a row a price."""
        return self._study.series_table().assign(status=self.status)

    def estimates_table(self) -> pd.DataFrame:
        """The parameters, the values derived from them, and how they were obtained."""
        study = self._study
        rows: list[tuple[Any, ...]] = [
            ("parameter", name, e.value, e.stderr, *(e.interval or (None, None)), study.origin(name))
            for name, e in self.parameters.items()
        ]
        facts: list[tuple[str, str, Any, str]] = [
            *(("derived", item.name, item.value, item.meaning) for item in study.derived),
            ("fit", "model", None, self.model),
            ("fit", "status", None, self.status),
            ("fit", "observations", self.observations, ""),
            ("fit", "loglik", self.loglik, study.model.likelihood_name),
            *(("setting", name, None, written(value)) for name, value in study.model.settings.items()),
            *(("setting", name, value, "") for name, value in study.conventions.items()),
            ("setting", "band_coverage", study.coverage, ""),
            ("data", "series", None, study.series.name),
            ("data", "source", None, study.series.source),
            ("data", "read_as", None, study.series.meaning),
            *(("data", "note", None, text) for text in study.series.notes),
            ("program", "version", None, __version__),
            *(("warning", "warning", None, text) for text in self.warnings),
        ]
        rows += [(kind, name, value, None, None, None, note) for kind, name, value, note in facts]
        table = pd.DataFrame(rows, columns=["kind", "name", "value", "stderr", "lower", "upper", "note"])
        return table.astype(dict.fromkeys(["value", "stderr", "lower", "upper"], float))

    def forecast_table(self, horizon: int) -> pd.DataFrame:
        """One row for each of the next `horizon` periods, on the data's calendar."""
        return self._study.outlook(horizon)["Forecast"]

    def export(self, path: str | Path) -> None:
        """Write the series to a .csv file, or the series, the estimates and any other tables to an .xlsx workbook."""
        write_tables(Path(path), export_tables(self._study))


def export_tables(study: Study) -> dict[str, Callable[[], pd.DataFrame]]:
    result = Result(study)
    main = {study.main_table: result.series_table, "Estimates": result.estimates_table}
    return {**main, **study.tables, "Steps": lambda: _steps_table(study)}


def _steps_table(study: Study) -> pd.DataFrame:
    """The stepper's table, filled in to the end."""
    walk = study.walk
    columns = [study.series.times, *(column.values for column in walk.columns)]
    table = pd.DataFrame(dict(enumerate(columns)), copy=False)
    return table.set_axis(["time", *(column.title for column in walk.columns)], axis="columns")


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
