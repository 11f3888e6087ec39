"""The choice of a process and its parameters, generated from its description."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from core.estimation.parameters import Parameter
from core.models.processes import PROCESSES, Process, find_process
from core.workspace.project.choices import SimulationChoices
from gui.tabs.panels.parameter_row import ParameterRow
from gui.widgets.choice import Choice
from gui.widgets.labels import tooltip
from gui.widgets.layouts import column_of
from gui.widgets.message_bar import MessageBar

Edit = Callable[[str, SimulationChoices, object], None]
"""(label, new choices, gesture)."""


class ProcessPanel(QWidget):
    def __init__(self, edit: Edit) -> None:
        super().__init__()
        self._edit = edit
        self._choices = SimulationChoices()
        self._process: Process | None = None
        self.rows: dict[str, ParameterRow] = {}
        options = [(process.title, process.key) for process in PROCESSES]
        self.choice = Choice("Process", "The law by which prices and their variance move", options, self._choose)
        self.messages = MessageBar()
        self._column = column_of(self.choice, self.messages, on=self, spacing=4)

    def show_choices(self, choices: SimulationChoices) -> None:
        self._choices, process = choices, find_process(choices.process)
        if process is not self._process:
            self._build_rows(process)
        self.choice.show_value(process.key)
        self.messages.clear()
        values = process.values(choices.values.get(process.key, {}))
        for parameter, default in process.defaults.items():
            row = self.rows[parameter.name]
            row.show_state(values[parameter.name], default, default, locked=False)
            row.reset.setToolTip(f"Reset {parameter.name} to its default, {default:g}")

    def _build_rows(self, process: Process) -> None:
        for row in self.rows.values():
            row.hide()
            row.deleteLater()
        self._process = process
        self.rows = {parameter.name: self._row(parameter, default) for parameter, default in process.defaults.items()}
        for row in self.rows.values():
            self._column.insertWidget(self._column.count() - 1, row)

    def _row(self, parameter: Parameter, default: float) -> ParameterRow:
        """Nothing is fitted here, so the row has no lock, and its mark and reset stand for the default."""
        row = ParameterRow(parameter)
        row.lock.hide()
        row.slider.setToolTip(tooltip(f"{parameter.meaning} The small mark is the default."))
        row.reset.setAccessibleName(f"Reset {parameter.name} to its default")
        row.tuned.connect(lambda value, gesture: self._set(parameter.name, value, default, gesture))
        row.reset.clicked.connect(lambda: self._set(parameter.name, default, default, None))
        row.refused.connect(self.messages.show_error)
        return row

    def _choose(self, key: str) -> None:
        self._edit("change the process", replace(self._choices, process=key), None)

    def _set(self, name: str, value: float, default: float, gesture: object) -> None:
        self.messages.clear()
        key = self._choices.process
        changed = {**self._choices.values.get(key, {}), name: value}
        if value == default:
            del changed[name]
        values = {process: own for process, own in {**self._choices.values, key: changed}.items() if own}
        self._edit(f"change {name}", replace(self._choices, values=values), gesture)
