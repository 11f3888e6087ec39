"""The stress tests in words, tables and charts: a past window replayed, and a typed shock."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from core.arrays import Vector
from core.data.series.calendar import TimeLabels
from core.errors import InputError
from core.job import Job
from core.messages import Message
from core.wording import decimals, percent, shortened
from core.workspace.analyses.portfolio.book import FittedBook
from core.workspace.analyses.portfolio.scenarios import StressScenarios, typed_shocks, typed_window
from core.workspace.findings.blocks import Arrangement, Group, Hint, ResultTable, Row
from core.workspace.findings.charts import AxisLabel, TimeChart, XYChart
from core.workspace.findings.findings import Overview, Section, Sheets, View
from core.workspace.findings.layers import Bars, Entry, Rule, Trace
from core.workspace.findings.ticks import percent_tick, plain_tick

REPLAY, SHOCK = "replay", "shock"
FIRST_PICK, LAST_PICK, SHOCK_PICK = "Replay from", "Replay to", "Shocked asset"
_MOST_NAMED = 5
_STRAINED = "These shocks go against the correlations of the shocked assets, so the others' moves are unreliable."


def _signed(move: float) -> str:
    return f"{'+' if move > 0 else ''}{decimals(100 * move)}%"


def _listed(texts: Sequence[str]) -> str:
    rest = len(texts) - _MOST_NAMED
    return ", ".join(texts[:_MOST_NAMED]) + f" and {rest:,} more" * bool(rest > 0)


class StressTests:
    """Dates or names that do not suit the book stop their own test, and become a warning."""

    def __init__(self, book: FittedBook) -> None:
        self._book, self._portfolio, self._choices = book, book.portfolio, book.choices.stress
        self._scenarios, self._labels = StressScenarios(book), TimeLabels(book.portfolio.times)
        self._typed = bool(self._choices.first or self._choices.last)
        self._problems: dict[str, Message] = {}
        try:
            if self._typed:
                typed_window(self._portfolio.times, self._choices.first, self._choices.last)
        except InputError as error:
            self._problems[REPLAY] = Message("stress", f"The window cannot be replayed. {error}")
        try:
            typed_shocks(self._portfolio.names, self._choices.shocks)
        except InputError as error:
            self._problems[SHOCK] = Message("stress", f"The shock cannot be applied. {error}")
        self._replays = REPLAY not in self._problems
        self._shocks = bool(self._choices.shocks) and SHOCK not in self._problems

    @property
    def warnings(self) -> tuple[Message, ...]:
        return tuple(self._problems.values())

    def prepare(self) -> None:
        """Do the slow work ahead, off the window's thread."""
        _ = self._scenarios.worst

    @property
    def sections(self) -> list[Section]:
        return [
            Section(REPLAY, "Replay", self._replay_details, overview=self._replay_overview),
            Section(
                SHOCK,
                "Shock",
                self._shock_details,
                overview=self._shock_overview,
                reaches="report" if self._shocks else "window",
            ),
        ]

    def _outcome(self, gain: float) -> str:
        of_book = "" if self._portfolio.in_money else " of the book"
        return f"would {'gain' if gain > 0 else 'lose'} {self._book.write(abs(gain))}{of_book}"

    def _axis(self) -> AxisLabel:
        return AxisLabel("Gain", plain_tick if self._portfolio.in_money else percent_tick)

    def _span(self, rows: range) -> str:
        return " to ".join(dict.fromkeys((self._labels[rows[0]], self._labels[rows[-1]])))

    def _stand_ins(self) -> list[int]:
        """For each holding, the periods of the window in which it has no price."""
        rows = self._scenarios.window
        return list(self._scenarios.unpriced[rows.start : rows.stop].sum(axis=0).tolist())

    def _replay_overview(self, view: View) -> Overview:
        if not self._replays:
            return _without("No replay", "Type other dates below.", self._problems[REPLAY])
        rows, replay, duration = self._scenarios.window, self._scenarios.replay, self._book.units.duration
        headline = f"A replay of {self._span(rows)} {self._outcome(replay.path[-1])}"
        detail = f"{self._book.name}, as of {self._labels[-1]}, is held for {duration(len(rows))}."
        detail += "" if self._typed else " No window of that length is worse."
        if (low := int(replay.path.argmin())) < len(rows) - 1 and replay.path[low] < 0:
            detail += (
                f" At the low point, {self._labels[rows[low]]}, the loss is {self._book.write(-replay.path[low])}."
            )
        if lacking := [name for name, count in zip(self._portfolio.names, self._stand_ins(), strict=True) if count]:
            detail += (
                f" Prices are missing then for {_listed(lacking)}. The stand-in is the move that today's volatilities "
                "and correlations predict from the other holdings."
            )
        times = self._portfolio.times[max(rows.start - 1, 0) : rows.stop]
        gains = np.r_[0, replay.path][-len(times) :]
        trace = Trace(Entry("gain", "Gain so far", "filtered"), 0, gains, text=self._book.write)
        path = TimeChart("Gain through the window", times, [self._axis()], [trace], legend=False)
        charts = [Group(1, path), Group(1, self._bars(replay.moves, 6))]
        if len(rows) == 1:
            charts = [Group(1, self._bars(replay.moves, 12))]
        return Overview(headline, detail, charts=lambda view: charts)

    def _bars(self, moves: Vector, most: int) -> XYChart:
        """The holdings with the largest gains or losses."""
        gains = self._portfolio.values * moves
        shown = np.argsort(-np.abs(gains), kind="stable")[: most + (len(gains) == most + 1)]
        shown = shown[np.argsort(gains[shown], kind="stable")]
        names, heights = [shortened(self._portfolio.names[i], 10) for i in shown], gains[shown]
        title = (
            "Gain by holding" if len(shown) == len(gains) else f"Gain by holding: the {most} largest of {len(gains):,}"
        )
        x = np.arange(1.0, len(names) + 1)
        layers = [
            Bars(role, x[side], heights[side]) for role, side in (("alert", heights < 0), ("filtered", heights >= 0))
        ]
        return XYChart(
            title,
            AxisLabel(names=tuple(names)),
            self._axis(),
            [*(each for each in layers if len(each.x)), Rule("muted", 0)],
            x=(0.4, len(names) + 0.6),
            legend=False,
        )

    def _holdings(self, title: str, moves: Vector, notes: Sequence[str]) -> ResultTable:
        values, write = self._portfolio.values, self._book.write
        gains, noted = values * moves, any(notes)
        rows: list[Row] = [("Whole book", write(values.sum()), "", write(gains.sum()), *[""] * noted)]
        rows += [
            (self._portfolio.names[i], write(values[i]), _signed(moves[i]), write(gains[i]), *[notes[i]] * noted)
            for i in np.argsort(gains, kind="stable").tolist()
        ]
        headers = ("Holding", "Value", "Price move", "Gain", *["Basis"] * noted)
        return ResultTable(title, headers, rows, (1, 2, 3), whole=True)

    def _replay_details(self, view: View, job: Job) -> Arrangement:
        duration, worst = self._book.units.duration, self._scenarios.worst
        windows = [each.rows for each in worst]
        table = ResultTable(
            "Worst windows",
            ("Dates", "Length", "Gain"),
            [(self._span(each.rows), duration(len(each.rows)), self._book.write(each.gain)) for each in worst],
            (1, 2),
            picks=[{FIRST_PICK: self._labels[rows[0]], LAST_PICK: self._labels[rows[-1]]} for rows in windows],
            chosen=windows.index(self._scenarios.window)
            if self._replays and self._scenarios.window in windows
            else None,
        )
        offered = Group(1, Hint("Or click one of the worst windows for today's holdings:"), table)
        if not self._replays:
            return [offered, Group(1)]
        notes = [f"Stand-in for {duration(count)}" * bool(count > 0) for count in self._stand_ins()]
        return [offered, Group(1, self._holdings("Replay by holding", self._scenarios.replay.moves, notes))]

    def _shock_overview(self, view: View) -> Overview:
        if SHOCK in self._problems:
            return _without("No shock", "Remove that shock below.", self._problems[SHOCK])
        if not self._shocks:
            return _without("Shock some holdings, and let the others follow", "Type a holding and its move below.")
        shock, shocked, names = self._scenarios.shock, self._scenarios.shocked, self._portfolio.names
        gains, write = self._portfolio.values * shock.moves, self._book.write
        typed = _listed([f"{names[i]} {'+' if move > 0 else ''}{percent(move)}" for i, move in shocked.items()])
        direct, period = gains[list(shocked)].sum(), self._book.units.period
        detail = f"The shock is {decimals(shock.distance, 1)} standard deviations of one {period}."
        if len(shocked) < len(names):
            detail = (
                f"The shocked holdings give {write(direct)}. The others give {write(gains.sum() - direct)}, as the "
                f"volatilities and correlations after {self._labels[-1]} predict. {detail}"
            )
        return Overview(
            f"A shock of {typed} {self._outcome(gains.sum())}",
            f"{_STRAINED} {detail}" if shock.strained else detail,
            charts=lambda view: [Group(1, self._bars(shock.moves, 12))],
        )

    def _shock_details(self, view: View, job: Job) -> Arrangement:
        shocks = self._choices.shocks
        if not shocks:
            return [Group(2, Hint("Each shock that you add is listed here.")), Group(3)]
        rows = [(name, _signed(move)) for name, move in shocks.items()]
        typed = ResultTable(
            "Shocks", ("Shocked", "Price move"), rows, (1,), picks=[{SHOCK_PICK: each} for each in shocks]
        )
        if not self._shocks:
            return [Group(2, typed), Group(3)]
        notes = ["Typed" if i in self._scenarios.shocked else "Follows" for i in range(len(self._portfolio.names))]
        return [Group(2, typed), Group(3, self._holdings("Shock by holding", self._scenarios.shock.moves, notes))]

    def _table(self, moves: Vector, **further: Sequence[Any]) -> pd.DataFrame:
        names, values = self._portfolio.names, self._portfolio.values
        return pd.DataFrame({"name": names, "value": values, "move": moves, "gain": values * moves, **further})

    def _replay_table(self) -> pd.DataFrame:
        return self._table(self._scenarios.replay.moves, stand_in_periods=self._stand_ins())

    def _path_table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"time": self._portfolio.times[self._scenarios.window], "gain": self._scenarios.replay.path}
        )

    def _shock_table(self) -> pd.DataFrame:
        shocked = [i in self._scenarios.shocked for i in range(len(self._portfolio.names))]
        return self._table(self._scenarios.shock.moves, shocked=shocked)

    @property
    def sheets(self) -> Sheets:
        replay = {"Replay": self._replay_table, "Replay path": self._path_table} if self._replays else {}
        return {**replay, **({"Shock": self._shock_table} if self._shocks else {})}

    def record(self) -> dict[str, Any]:
        def totalled(table: pd.DataFrame) -> dict[str, Any]:
            return {"gain": float(table["gain"].sum()), "holdings": table.to_dict("records")}

        found: dict[str, Any] = {}
        if self._replays:
            rows = self._scenarios.window
            found[REPLAY] = {"first": self._labels[rows[0]], "last": self._labels[rows[-1]]}
            found[REPLAY] |= totalled(self._replay_table())
        if self._shocks:
            found[SHOCK] = {"strained": self._scenarios.shock.strained, **totalled(self._shock_table())}
        return {"stress": found}


def _without(headline: str, advice: str, *problems: Message) -> Overview:
    return Overview(headline, "", problems, lambda view: [Group(1, XYChart("", placeholder=advice))])
