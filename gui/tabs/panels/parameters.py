"""Any model's parameters, generated from its description, with the fit's status and Refit."""

import math
from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from core.estimation.parameters import Parameter
from core.wording import decimals
from core.workspace.fitting.cache import Fitted
from core.workspace.fitting.study import UNSOUND, Study
from core.workspace.project.specification import Specification
from gui.tabs.panels.parameter_row import ParameterRow
from gui.widgets.buttons import text_button
from gui.widgets.labels import plain_label, set_role, tooltip
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar

_STATUS = {
    "converged": ("Converged", "good"),
    "boundary": ("Converged at a limit", "warning"),
    "fixed": ("All fixed", "strong"),
    "not-converged": ("Not converged", "error"),
    "diverged": ("Diverged", "error"),
    "tuned": ("Tuned by hand", "warning"),
}
_AS_GOOD = 0.005


class ParameterPanel(QWidget):
    refit_requested = Signal()
    released = Signal()
    """The user has let go of a slider."""

    def __init__(self, edit: Callable[[str, Specification, object], None]) -> None:
        """`edit(label, specification, gesture)` is called with the specification that the user has asked for."""
        super().__init__()
        self._edit = edit
        self._specification = Specification()
        self._fitted: Fitted | None = None
        self._best: Fitted | None = None
        self.rows: dict[str, ParameterRow] = {}
        self.messages = MessageBar()
        self.status = plain_label(role="strong")
        self.loglik = plain_label(wrap=True)
        self.distance = plain_label(role="muted", wrap=True)
        self.distance.setToolTip(
            tooltip("As a rule of thumb, the data can hardly tell apart values that are within 2 of the best fit.")
        )
        self.refit = text_button("Refit", "Estimate every parameter that is not locked (F5)", self._refit)
        QShortcut(QKeySequence("F5"), self, self._refit)

        self._row_list = column_of(spacing=5)
        heading = row_of((self.status, 1), self.refit)
        column = column_of(heading, self.loglik, self.distance, self.messages, on=self, spacing=3)
        column.addSpacing(4)
        column.addLayout(self._row_list)

    @property
    def dragging(self) -> bool:
        return any(row.slider.isSliderDown() for row in self.rows.values())

    def show_specification(self, specification: Specification) -> None:
        """Follow the project at once, without waiting for the filter."""
        self._specification = specification
        self.messages.clear()
        if self._fitted is None or self._best is None:
            return
        fitted, best = self._fitted.values, self._best.values
        now = {**fitted, **specification.fixed, **specification.tuned}
        for name, row in self.rows.items():
            row.show_state(
                now[name],
                best[name],
                (best if name in specification.fixed else fitted)[name],
                name in specification.locked,
            )
        set_role(self.refit, "primary" if specification.refit(fitted) != specification else "")

    def show_study(self, study: Study, best: Fitted) -> None:
        """`best` is the fit with nothing held."""
        if (study.fitted, best) != (self._fitted, self._best):
            self._fitted, self._best = study.fitted, best
            self._build_rows(study.model.parameters)
            self.show_specification(self._specification)
        self._show_status(*_STATUS[study.status])
        self.loglik.setText(f"{study.model.likelihood_name.capitalize()} {decimals(study.loglik)}")
        gap = best.fit.loglik - study.loglik
        if study.status == "diverged":
            self.loglik.setText("The likelihood means nothing here")
            self.distance.clear()
        elif best.fit.status == "fixed":
            side = "below" if gap > 0 else "above"
            self.distance.setText(
                f"{decimals(abs(gap))} {side} the standard setting" if gap else "Nothing is estimated"
            )
        elif _AS_GOOD <= abs(gap) < math.inf:
            self.distance.setText(f"{decimals(abs(gap))} {'below' if gap > 0 else 'above'} the best fit")
        elif best.fit.status in UNSOUND:
            self.distance.setText("The best fit was not reached")
        else:
            self.distance.setText("As good as the best fit" if study.tuned else "This is the best fit")

    def show_waiting(self, status: str) -> None:
        """There is no fit to show."""
        self._fitted = self._best = None
        self._build_rows(())
        self._show_status(status, "strong")
        self.loglik.clear()
        self.distance.clear()
        set_role(self.refit, "")

    def _show_status(self, text: str, role: str) -> None:
        self.status.setText(text)
        set_role(self.status, role)

    def _build_rows(self, parameters: tuple[Parameter, ...]) -> None:
        if parameters == tuple(row.parameter for row in self.rows.values()):
            return
        for row in self.rows.values():
            row.hide()
            row.deleteLater()
        self.rows = {parameter.name: self._new_row(parameter) for parameter in parameters}

    def _new_row(self, parameter: Parameter) -> ParameterRow:
        name, row = parameter.name, ParameterRow(parameter)
        row.tuned.connect(
            lambda value, gesture: self._edit(f"change {name}", self._specification.tune(name, value), gesture)
        )
        row.slider.sliderReleased.connect(self.released)
        row.refused.connect(self.messages.show_error)
        row.lock.clicked.connect(
            lambda on: self._edit(f"{'lock' if on else 'unlock'} {name}", self._specification.lock(name, on), None)
        )
        row.reset.clicked.connect(lambda: self._reset(name))
        self._row_list.addWidget(row)
        return row

    def _reset(self, name: str) -> None:
        if self._best is not None:
            self._edit(f"reset {name}", self._specification.reset(name, self._best.values[name]), None)

    def _refit(self) -> None:
        self._edit("refit", self._specification.refit(self._fitted.values if self._fitted else {}), None)
        self.refit_requested.emit()
