"""A surface as findings: what the page, the terminal, the report and the workbook show."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import pandas as pd

from core import __version__
from core.workspace.analyses.surface import changes, charts, heat_map, history, tables, words
from core.workspace.analyses.surface.forecast import (
    OwnForecast,
    compared,
    forecast_chart,
    forecast_frame,
    forecast_table,
)
from core.workspace.analyses.surface.heat_map import VolatilityGrid
from core.workspace.analyses.surface.history import MATURITY_COLOURS, SteppedExpiry
from core.workspace.analyses.surface.sheets import surface_notes, surface_record, surface_sheets, surface_warnings
from core.workspace.analyses.surface.study import Maturity, SurfaceStudy, constant_maturities
from core.workspace.export.tables import records
from core.workspace.findings.blocks import Arrangement, Block, Group, Hint, Text
from core.workspace.findings.charts import XYChart
from core.workspace.findings.findings import Facts, Findings, Overview, Section, View
from core.workspace.project.density_choices import OptionSource
from core.workspace.project.source import Source

EXPIRIES, PROBABILITIES, FORECAST = "expiries", "probabilities", "forecast"
_Charts = Callable[[View], Arrangement]


@dataclass(frozen=True, eq=False)
class SurfaceResults:
    study: SurfaceStudy
    source: OptionSource
    choices: Facts
    forecast: OwnForecast | str | None = None
    """Or why there is none. None while it is on its way."""
    stepped: SteppedExpiry | None = None

    @property
    def comparison(self) -> OwnForecast | None:
        """The forecast, if it reaches an expiry."""
        forecast = self.forecast
        reaches = isinstance(forecast, OwnForecast) and any(
            not each.constant for each in compared(self.study, forecast)
        )
        return forecast if reaches and isinstance(forecast, OwnForecast) else None

    @property
    def notes(self) -> tuple[str, ...]:
        return surface_notes(self.study.surface)

    def findings(self) -> Findings["SurfaceResults | None"]:
        study, surface, stepped = self.study, self.study.surface, self.stepped
        prices: list[Source] = [self.comparison.underlying.source] if self.comparison else []
        return Findings(
            self,
            self._overview(words.priced_in(study), self._main_charts),
            self._sections(),
            name="surface",
            as_of=study.day.date,
            caption=f"{study.subject}. Probabilities are risk-neutral.",
            times=stepped.times if stepped else None,
            walk=(lambda: stepped.walk) if stepped else None,
            sheets={**surface_sheets(surface), **self._sheets(), "Settings": self._settings_frame},
            record=self._record,
            sources=[self.source, *prices],
            subject=study.subject,
            method=self._method(),
            notes=self.notes,
        )

    def _overview(self, statement: words.Statement, draw: _Charts) -> Overview:
        def drawn(view: View) -> Arrangement:
            if view.stepping and self.stepped:
                return [Group(1, history.step_chart(self.study, self.stepped))]
            return draw(view)

        return Overview(*statement, surface_warnings(self.study.surface), drawn)

    def _main_charts(self, view: View) -> Arrangement:
        study = self.study
        if study.leading is None:
            return [Group(1, XYChart("", placeholder=charts.NOTHING_FITTED))]
        if len(study.expiries) > 1:
            return [Group(1, charts.fan(study)), Group(1, charts.term_structure(study, view))]
        drawn = [(study.leading.name, "filtered", study.leading)]
        density = charts.densities(f"Price {study.leading.when}", drawn, study.notation)
        return [Group(1, density), Group(1, charts.smiles(drawn, study.notation))]

    def _sections(self) -> list[Section]:
        study = self.study
        expiries = _section(EXPIRIES, "Expiries", lambda view: [tables.expiry_table(study, view)])
        sections = [replace(expiries, reaches="terminal")]
        if study.leading is None:
            return sections
        return [
            *sections,
            self._changes(),
            self._probabilities(),
            self._heat_map(),
            replace(self._constant_maturity(), reaches="terminal"),
            self._forecast(),
            self._arbitrage(),
        ]

    def _changes(self) -> Section:
        study, key, title = self.study, "changes", "What changed"
        if study.pairs:
            overview = self._overview(words.changed(study), lambda view: changes.changes_charts(study))
            heading = Text(changes.changes_heading(study), "muted")
            section = _section(key, title, lambda view: [heading, changes.changes_table(study)], overview)
            return replace(section, leads=True)
        if study.earlier is not None:
            return _section(key, title, lambda view: [Text("The two quote dates have no maturity in common.")])
        advice = "Choose a later quote date." if study.surface.total_dates > 1 else "Press Add earlier files…"
        return _section(key, title, lambda view: [Hint(f"There is no earlier quote date to compare with. {advice}")])

    def _probabilities(self) -> Section:
        study, overview = self.study, None
        if study.expiries[1:] and not study.surface.signed:
            overview = self._overview(
                words.moves(study), lambda view: [Group(1, charts.move_chances(study, move)) for move in (0.1, 0.2)]
            )
        beyond = Text("Brackets mark a quantile beyond the quoted strikes, where the tail is assumed.", "muted")
        return _section(
            PROBABILITIES, "Probabilities", lambda view: [tables.probability_table(study, view), beyond], overview
        )

    def _curves(self) -> list[tuple[str, str, Maturity]]:
        return [(each.name, MATURITY_COLOURS[int(each.days)], each) for each in constant_maturities(self.study.day)]

    def _heat_map(self) -> Section:
        study = self.study

        @cache
        def drawn() -> Arrangement:
            curves = self._curves() or [(each.name, "filtered", each) for each in [study.leading] if each]
            smiles = Group(2, charts.smiles(curves, study.notation))
            return [Group(3, VolatilityGrid.of(study).chart()), smiles] if study.expiries[1:] else [smiles]

        overview = self._overview(words.skew(study), lambda view: drawn())
        return _section("smiles", heat_map.TITLE, lambda view: [heat_map.volatility_table(study)], overview)

    def _constant_maturity(self) -> Section:
        study, key, title = self.study, "constant", "Constant maturity"
        if not any(day.constant for day in study.surface.days):
            return _section(key, title, lambda view: [Text(". ".join(words.constant(study)))])

        def drawn(view: View) -> Arrangement:
            groups = [Group(1, history.history_chart(study, view))] if study.surface.days[1:] else []
            if curves := self._curves():
                groups.append(Group(1, charts.densities("Densities", curves, study.notation)))
            return groups

        overview = self._overview(words.constant(study), drawn)
        return _section(key, title, lambda view: [tables.constant_table(study)], overview)

    def _forecast(self) -> Section:
        study, forecast, title = self.study, self.comparison, "Against the forecast"
        if forecast is not None:
            statement = words.against_forecast(study, forecast)
            overview = self._overview(statement, lambda view: [Group(1, forecast_chart(study, forecast))])
            return _section(FORECAST, title, lambda view: [forecast_table(study, forecast)], overview)
        if self.forecast is None:
            return _section(FORECAST, title, lambda view: [Hint(view.waiting)])
        reason = self.forecast if isinstance(self.forecast, str) else "Every expiry lies beyond the forecast's reach."
        return _section(FORECAST, title, lambda view: [Hint(f"There is no forecast to compare with. {reason}")])

    def _arbitrage(self) -> Section:
        study, key, title = self.study, "arbitrage", "Arbitrage"
        breaks: list[Block] = [tables.arbitrage_table(study)] * any(day.breaks for day in study.surface.days)
        if len(study.expiries) < 2:
            return _section(key, title, lambda view: [Text(". ".join(words.arbitrage(study))), *breaks])
        overview = self._overview(words.arbitrage(study), lambda view: [Group(1, charts.total_volatility(study))])
        return _section(key, title, lambda view: breaks or [Hint("No quote date has calendar arbitrage.")], overview)

    def _sheets(self) -> dict[str, Callable[[], pd.DataFrame]]:
        """Those of the quote date alone."""
        study, sheets = self.study, dict[str, Callable[[], pd.DataFrame]]()
        if study.pairs:
            sheets["Changes"] = partial(changes.changes_frame, study)
        if study.expiries:
            sheets["Implied volatility"] = lambda: VolatilityGrid.of(study).frame()
        if self.comparison:
            sheets["Forecast"] = partial(forecast_frame, study, self.comparison)
        return sheets

    def _record(self) -> dict[str, Any]:
        sheets = self._sheets()
        return surface_record(self.study.surface) | {
            title.lower(): records(sheets[title]()) if title in sheets else [] for title in ("Changes", "Forecast")
        }

    def _method(self) -> Facts:
        study, surface = self.study, self.study.surface
        return [
            ("Option files", "\n".join(each.name for each in self.source.book.files)),
            ("Quote date", study.day.date),
            ("Compared with", study.earlier.date if study.earlier else ""),
            ("Model", "The smooth density of each expiry on each date"),
            ("Fitted", words.fitted(surface)),
            *self.choices,
            ("Notes", "\n".join(each for each in self.notes if each not in self.source.book.notes)),
            ("Forecast", self.comparison.basis if self.comparison else ""),
        ]

    def _settings_frame(self) -> pd.DataFrame:
        rows = [*self._method(), ("Import notes", "\n".join(self.source.book.notes)), ("Version", __version__)]
        return pd.DataFrame([row for row in rows if row[1]], columns=["name", "value"])


def _section(key: str, title: str, blocks: Callable[[View], list[Block]], overview: Overview | None = None) -> Section:
    own = None if overview is None else lambda view: overview
    return Section(key, title, lambda view, job: [Group(1, *blocks(view))], overview=own)
