"""Beside the equations: what was understood of them, the columns they may use, and how to write them."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QHeaderView, QListWidget, QTabWidget

from core.models.state_space.language import Program, quoted
from core.workspace.findings.blocks import Cell
from gui.widgets.labels import tooltip
from gui.widgets.table_view import TableView

NAME_COLOURS = {
    "States": "accent",
    "Observed": "good",
    "Data columns": "good",
    "Noises": "bayes-variance",
    "Parameters": "warning",
}
_SYNTAX = (
    ("x = a * x[t-1] + u", "A state: its left side is no column"),
    ("y = x + e", "An observed column; y is the open series"),
    ("e ~ normal(v)", "A noise and its variance"),
    ("corr(u, w) = rho", "Correlated noises; or cov(u, w)"),
    ("start x = diffuse", "Or stationary, or normal(mean, variance)"),
    ("parameter a = 0.5 in (-1, 1)", "A starting value and limits, if you wish"),
    ('"Mkt-RF", z[t-1], t', "A column, a lag, the step number"),
    ("+ - * / ^", "exp log sqrt sin cos tanh abs logistic pi"),
    ("# a comment", "Any other name is a parameter"),
)


def names_of(program: Program) -> dict[str, Sequence[str]]:
    return {
        "States": program.states,
        "Observed": program.observed,
        "Data columns": program.inputs,
        "Noises": (*program.state_noises, *program.observation_noises),
        "Parameters": [parameter.name for parameter in program.parameters],
    }


def _two_columns(name: str) -> TableView:
    """A table whose second column wraps."""
    table = TableView(name, ("", ""))
    table.horizontalHeader().hide()
    table.setWordWrap(True)
    table.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    table.verticalHeader().setMinimumSectionSize(table.fontMetrics().height() + 8)
    table.setVerticalScrollMode(TableView.ScrollMode.ScrollPerPixel)
    return table


class Understood(QTabWidget):
    def __init__(self, insert: Callable[[str], None]) -> None:
        """`insert` gets the name of a column that was clicked, as equations spell it."""
        super().__init__()
        self.names, self.syntax = _two_columns("What was understood"), _two_columns("Syntax")
        self.syntax.show_rows([(Cell(code, colour="accent"), meaning) for code, meaning in _SYNTAX])
        self.columns = QListWidget()
        self.columns.setAccessibleName("Available columns")
        self.columns.setToolTip(tooltip("Click a column, or press Enter on it, to put its name into your equations."))
        self.columns.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.columns.itemClicked.connect(lambda item: insert(item.text()))
        enter = QShortcut(self.columns)
        enter.setContext(Qt.ShortcutContext.WidgetShortcut)
        enter.setKeys([QKeySequence("Return"), QKeySequence("Enter")])
        enter.activated.connect(lambda: insert(item.text()) if (item := self.columns.currentItem()) else None)
        for title, page in (("Understood", self.names), ("Columns", self.columns), ("Syntax", self.syntax)):
            self.addTab(page, title)

    def show_columns(self, columns: Sequence[str]) -> None:
        self.columns.clear()
        self.columns.addItems([quoted(column) for column in columns])

    def show_program(self, program: Program | None) -> None:
        if program is None:
            self.names.show_rows([("Model", Cell("Not understood until the mistake is corrected", colour="muted"))])
            return
        form = "Linear: the Kalman filter is exact" if program.is_linear else "Not linear: extended or unscented filter"
        rows = [
            (kind, Cell(", ".join(names) or "none", colour=NAME_COLOURS[kind] if names else "muted"))
            for kind, names in names_of(program).items()
        ]
        self.names.show_rows([("Model", form), *rows])
