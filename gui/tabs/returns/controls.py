"""What to study, and where a variance series comes from."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from core.models.settings import Setting
from core.workspace.analyses.returns.results import ReturnsResults
from core.workspace.analyses.returns.variance_series import ESTIMATE, UNITS
from core.workspace.project.choices import ReturnsChoices
from gui.widgets.buttons import icon_button
from gui.widgets.choice import Choice
from gui.widgets.labels import plain_label
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar
from gui.widgets.number_box import NumberBox
from gui.widgets.settings_form import SettingsForm, field

Edit = Callable[[str, ReturnsChoices], None]

_LAGS = Setting(
    "lags",
    "Lags",
    "For the autocorrelations, Ljung-Box and ARCH-LM. At most a quarter of the series is used.",
    ReturnsChoices.lags,
    lower=1,
    upper=500,
)
_CIR = {
    "kappa": ("κ  Speed", "How fast the variance returns to its mean, per year."),
    "theta": ("θ  Long-run variance", "The mean of the variance a year: 0.04 is a volatility of 20%."),
    "sigma": ("σ  Vol. of variance", "The size of the shocks to the variance, per root of a year."),
}


class _Panel(QWidget):
    def __init__(self, edit: Edit) -> None:
        super().__init__()
        self._edit, self._choices = edit, ReturnsChoices()

    def _change(self, label: str, **fields: Any) -> None:
        self._edit(label, replace(self._choices, **fields))


class SubjectPanel(_Panel):
    def __init__(self, edit: Edit) -> None:
        super().__init__(edit)
        self.subject = Choice(
            "What to study",
            "The returns themselves, or a series of their variance.",
            (("The returns", "returns"), ("A variance series", "variance")),
            lambda subject: self._change("change what is studied", subject=subject),
        )
        self.form = SettingsForm((_LAGS,), lambda _, lags: self._change("change the lags", lags=lags))
        column_of(self.subject, self.form, on=self, spacing=3)

    def show_choices(self, choices: ReturnsChoices, variance: bool, levels: bool) -> None:
        self._choices = choices
        self.subject.setItemText(0, "The values as they stand" if levels else "The returns")
        self.subject.show_value("variance" if variance else "returns")
        self.form.show_values({"lags": choices.lags})


class VariancePanel(_Panel):
    def __init__(self, edit: Edit) -> None:
        super().__init__(edit)
        self._shown_column: str | None = None
        self.source = Choice("Variance series", "A column of the open table, or a model's estimate.")
        self.source.chosen.connect(self._choose_column)
        self.units = Choice(
            "Units of the column",
            "What the column holds. It is converted to a variance a year.",
            ((unit.label, key) for key, unit in UNITS.items()),
            lambda units: self._change("change the variance's units", variance_units=units),
        )
        self.messages = MessageBar()
        self.boxes = {name: NumberBox(label, meaning, digits=4) for name, (label, meaning) in _CIR.items()}
        self.resets = {
            name: icon_button("reset", "Estimate it from the series", partial(self._forget, name)) for name in _CIR
        }
        for name, box in self.boxes.items():
            box.entered.connect(partial(self._type, name))
            box.refused.connect(self.messages.show_error)
        hint = plain_label("CIR process: estimated, or type your own", "muted", True)
        rows = [row_of((field(_CIR[name][0], box), 1), self.resets[name]) for name, box in self.boxes.items()]
        column_of(self.source, self.units, hint, *rows, self.messages, on=self, spacing=3)

    def show_choices(self, choices: ReturnsChoices, columns: tuple[str, ...], column: str | None) -> None:
        self._choices, self._shown_column = choices, column
        self.source.offer([*((f"Column {name}", name) for name in columns), ("The Track page's estimate", ESTIMATE)])
        self.source.show_value(column)
        self.units.setVisible(column != ESTIMATE)
        self.messages.clear()

    def show_results(self, results: ReturnsResults | None) -> None:
        variance, cir = (results.subject.variance, results.cir) if results else (None, None)
        self.units.show_value(variance.units if variance else self._choices.variance_units)
        for name, box in self.boxes.items():
            box.show_value(self._choices.cir.get(name, getattr(cir, name, None)))
            self.resets[name].setEnabled(name in self._choices.cir)

    def _choose_column(self, column: str) -> None:
        if column != self._shown_column:
            self._change("change the variance series", variance_column=column, variance_units=None)

    def _type(self, name: str, value: float) -> None:
        if 1e-60 < value < 1e60:
            self.messages.clear()
            self._change(f"set the CIR {name}", cir={**self._choices.cir, name: value})
        else:
            self.messages.show_error(f"{_CIR[name][0][0]} must be a positive number of ordinary size.")

    def _forget(self, name: str) -> None:
        typed = {key: value for key, value in self._choices.cir.items() if key != name}
        self._change(f"estimate the CIR {name}", cir=typed)
