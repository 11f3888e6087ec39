"""The components of a structural model in the analyst's words and units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from core.analysis.diagnostics.innovations import Diagnostics
from core.analysis.diagnostics.shocks import Shocks
from core.analysis.state_paths import Path
from core.analysis.state_summary import of_checks, of_shocks
from core.analysis.summary import Summary
from core.data.series.calendar import PeriodLabels, rhythm
from core.data.series.series import Series
from core.models.base import Derived
from core.models.state_space.structural.composition import Composition
from core.models.state_space.structural.seasons import Season
from core.wording import counted, number, percent, shortened

_MOST_EXPONENT = 700.0


@dataclass(frozen=True, eq=False)
class ComponentWords:
    series: Series
    composition: Composition
    smoothed: Mapping[str, Path]
    """The components. The trend has the regressors' effect in it."""
    values: Mapping[str, float]
    logged: bool
    """Changes in a logged series are given as shares of it."""
    coverage: float

    def change(self, amount: float) -> float:
        return math.expm1(min(amount, _MOST_EXPONENT)) if self.logged else amount

    def level(self, value: float) -> float:
        return math.exp(min(value, _MOST_EXPONENT)) if self.logged else value

    def write(self, change: float) -> str:
        text = percent(change) if self.logged or self.series.meaning != "levels" else number(change, 3)
        return "+" * bool(change > 0) + text

    @property
    def name(self) -> str:
        return self.series.name.removeprefix("log ") if self.logged else self.series.name

    @property
    def pace(self) -> tuple[float, str]:
        """The steps over which growth is stated, and their name."""
        beat = rhythm(self.series.times)
        if beat.period in ("period", "bar"):
            return 1.0, "step"
        return (1.0, beat.period) if beat.period.endswith("day") else (beat.periods_per_year, "year")

    def growth(self) -> tuple[float, float, float]:
        """At the latest slope, with the edges of its band."""
        slope, steps = self.smoothed["slope"].tail(1), self.pace[0]
        now, lower, upper = (self.change(steps * float(part[0])) for part in (slope.mean, *slope.band(self.coverage)))
        return now, lower, upper

    def extremes(self, name: str, season: Season) -> tuple[int, int]:
        """The steps at which the latest turn of a season is lowest and highest."""
        path = np.nan_to_num(self.smoothed[name].mean)
        first = max(len(path) - math.ceil(season.period), 0)
        return first + int(path[first:].argmin()), first + int(path[first:].argmax())

    def swing(self, name: str, season: Season) -> tuple[float, float]:
        low, high = (self.change(float(self.smoothed[name].mean[step])) for step in self.extremes(name, season))
        return low, high

    def derived(self) -> tuple[Derived, ...]:
        found, unit = [], self.pace[1]
        if "trend" in self.smoothed:
            now = self.level(float(self.smoothed["trend"].mean[-1]))
            found.append(Derived.of("trend", "Trend now", now, "At the last date, with breaks and regressors."))
        if "slope" in self.smoothed:
            meaning = f"The trend's rise in a {unit}, at its latest slope, apart from any regressors."
            found.append(Derived.of("growth", f"Growth a {unit}", self.growth()[0], meaning, self.write))
        for name, season in self.composition.season_names.items():
            label = "Season" + f" of {season.text}" * (len(self.composition.seasons) > 1)
            for end, value in zip(("low", "high"), self.swing(name, season), strict=True):
                meaning = f"The season's {end}est effect in its latest turn."
                found.append(Derived.of(f"{name}_{end}", f"{label}: {end}", value, meaning, self.write))
        if self.composition.cycle and unit == "year":
            years = self.values["cycle_period"] / self.pace[0]
            found.append(Derived.of("cycle_years", "Cycle in years", years, "The years in one turn of the cycle."))
        if order := self.composition.ar:
            root = float(np.abs(np.roots([1.0, *(-self.values[f"ar{k}"] for k in range(1, order + 1))])).max())
            found.append(Derived.of("persistence", "AR persistence", root, "The size of the AR part's largest root."))
        return tuple(found)

    def summary(self, shocks: Shocks, diagnostics: Mapping[str, Diagnostics | None]) -> Summary:
        subject = f"{shortened(self.name, 28)} at {PeriodLabels(self.series.times)[-1]}"
        if not all(math.isfinite(path.mean[-1]) for name, path in self.smoothed.items() if name != "regression"):
            cause = "Too few values, or gaps that always fall in the same season, leave them open."
            return Summary(f"{subject}: the data do not determine the components", cause)
        clauses, sentences = zip(*self._of_trend(), *self._of_seasons(), *self._of_rest(), strict=True)
        headline = ", ".join([clause for clause in dict.fromkeys(clauses) if clause][:2])
        detail = [*filter(None, sentences), of_shocks(shocks), *of_checks(diagnostics)]
        return Summary(f"{subject}: {headline}", " ".join(detail))

    def _of_trend(self) -> list[tuple[str, str]]:
        """Like the two below, a clause for the headline and a sentence for the detail."""
        if "trend" not in self.smoothed:
            return []
        trend, chance = self.smoothed["trend"].tail(1), f"with {self.coverage:.0%} probability"
        now, lower, upper = (number(self.level(float(part[0]))) for part in (trend.mean, *trend.band(self.coverage)))
        if "slope" not in self.smoothed:
            return [(f"level {now}", f"The level lies between {lower} and {upper} {chance}." * bool(lower != upper))]
        growth, least, most = self.growth()
        apart = " apart from the regressors" * bool(self.composition.regressors)
        clause = f"trend growth {self.write(growth)} a {self.pace[1]}"
        reach = f"lies between {self.write(least)} and {self.write(most)} {chance}"
        return [(clause, f"The trend stands at {now}, and its growth{apart} {reach}.")]

    def _of_seasons(self) -> list[tuple[str, str]]:
        found, when = [], PeriodLabels(self.series.times)
        swings = {name: self.swing(name, season) for name, season in self.composition.season_names.items()}
        largest = max(swings, key=lambda name: swings[name][1] - swings[name][0], default="")
        for name, season in self.composition.season_names.items():
            words = "season" + f" of {season.text} steps" * (len(swings) > 1)
            (low, high), (trough, peak) = map(self.write, swings[name]), self.extremes(name, season)
            clause = f"{'larger ' * (len(swings) > 1)}season {low} to {high}" * bool(name == largest)
            found.append((clause, f"The {words} was last highest at {when[peak]} and lowest at {when[trough]}."))
        return found

    def _of_rest(self) -> list[tuple[str, str]]:
        found = []
        for name, words in (("cycle", "cycle"), ("ar", "AR part")):
            if name in self.smoothed:
                now = self.write(self.change(float(self.smoothed[name].mean[-1])))
                found.append((f"{words} at {now}", ""))
        if self.composition.cycle:
            steps, unit = self.pace
            found.append(("", f"The cycle turns once in {counted(self.values['cycle_period'] / steps, unit)}."))
        for effect in self.composition.effects[:2]:
            value = self.values[effect.name]
            if effect.kind == "regressor":
                found.append((f"{number(value, 3)} on {shortened(effect.subject, 20)}", ""))
            else:
                size = self.write(self.change(value))
                shift = f"The break at {effect.subject} moved the level by {size}." * (effect.kind == "break")
                found.append((f"{effect.kind} of {size} at {effect.subject}", shift))
        return found
