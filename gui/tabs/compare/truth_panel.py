"""Which column holds the true or realised variance, and in what units."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from core.wording import number
from core.workspace.analyses.compare.truth import SCALED, TRUTH_UNITS, Truth, truth_column, truth_columns
from core.workspace.project.setup import Setup
from gui.tabs.desk import Desk
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label
from gui.widgets.layouts import column_of


class TruthPanel(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.column = Choice(
            "Truth", "A column of true or realised variance to score the models against", (), self._choose_column
        )
        self.units = Choice(
            "Units of the truth",
            "What the column holds. Scaling makes its training mean equal the variance of the training returns.",
            [(units.label, key) for key, units in TRUTH_UNITS.items()],
            self._choose_units,
        )
        self.note = plain_label(role="muted", wrap=True)
        column_of(self.column, self.units, self.note, on=self, spacing=4)

    def show_truth(self, setup: Setup, truth: Truth | None) -> None:
        """`truth` is None until the column has been read, and if it cannot be used."""
        if setup.source is None:
            return
        choices = setup.compare
        chosen = truth_column(setup.source, choices)
        truth = truth if truth is not None and truth.column == chosen else None
        self.column.offer([("None", ""), *((name, name) for name in truth_columns(setup.source))])
        self.column.show_value(chosen)
        self.units.setVisible(bool(chosen))
        self.units.show_value(choices.truth_units or (truth.units.key if truth else None))
        notes = [] if chosen else ["Without a true or realised variance, forecasts are scored against squared returns."]
        if truth is not None and truth.units is SCALED:
            notes.append(f"Multiplied by {number(truth.factor, 5)} to match the variance of the training returns.")
        if truth is not None and choices.truth_units is None:
            notes.append("The units are a guess." if choices.truth_column else "Column and units are guesses.")
        self.note.setText(" ".join(notes))
        self.note.setVisible(bool(notes))

    def _choose_column(self, column: str) -> None:
        choices = self._desk.setup.compare
        if column != choices.truth_column:
            self._desk.edit("change the truth", compare=replace(choices, truth_column=column, truth_units=None))

    def _choose_units(self, units: str) -> None:
        self._desk.edit("change the truth's units", compare=replace(self._desk.setup.compare, truth_units=units))
