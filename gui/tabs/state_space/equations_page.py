"""The model as text: a template's to read, or your own to edit, checked while it is typed."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from core.data.series.roles import TableOffer
from core.data.series.series import Series
from core.errors import InputError
from core.models.state_space.language import EquationError, Program, parse
from core.models.state_space.templates.custom import equation_columns
from gui.tabs.state_space.code_editor import CodeEditor
from gui.tabs.state_space.understood import NAME_COLOURS, Understood, names_of
from gui.tasks.lanes import Lane
from gui.widgets.activity import Activity
from gui.widgets.buttons import text_button
from gui.widgets.labels import ElidedLabel
from gui.widgets.layouts import column_of, row_of
from gui.widgets.message_bar import MessageBar

_PAUSE_MS = 300
"""Typing must pause this long before it is checked."""


def apply_keys(page: QWidget, action: Callable[[], None]) -> None:
    for keys in ("Ctrl+Return", "Ctrl+Enter"):
        QShortcut(QKeySequence(keys), page, action, context=Qt.ShortcutContext.WidgetWithChildrenShortcut)


class EquationsPage(QWidget):
    def __init__(self, activity: Activity, apply: Callable[[str, Program], None], adopt: Callable[[], None]) -> None:
        """`apply` gets text that parses. `adopt` makes the template on show the user's own model."""
        super().__init__()
        self._apply = apply
        self._applied, self._own = "", False
        self._series: Series | None = None
        self._set_aside: tuple[str, str] | None = None
        """Typing that another model displaced before it was applied, and the text that it began from."""
        self.checked = False
        self.editor, self.messages, self.state = CodeEditor(), MessageBar(), ElidedLabel("muted")
        self.understood = Understood(self._insert)
        self.apply_button = text_button("Apply", "Fit this model (Ctrl+Enter)", self.apply, "primary")
        self.revert_button = text_button("Revert", "Go back to the equations that are applied", self._revert)
        self.restore_button = text_button(
            "Restore my draft", "Bring back what you typed and did not apply", self._restore
        )
        self.adopt_button = text_button(
            "Edit as my own model", "Copy these equations in place of your own model, and change them", adopt, "primary"
        )
        apply_keys(self, self.apply)

        buttons = row_of((self.state, 1), self.restore_button, self.revert_button, self.apply_button, self.adopt_button)
        left = column_of((self.editor, 1), self.messages, buttons, spacing=4)
        row_of((left, 64), (self.understood, 36), on=self, margins=(0, 6, 0, 0))

        self._lane = Lane(self)
        activity.watch(self._lane, "Checking the equations…")
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._check)
        self.editor.textChanged.connect(self._typed)

    @property
    def changed(self) -> bool:
        return self._own and self.editor.toPlainText() != self._applied

    def show_model(self, text: str, own: bool, series: Series) -> None:
        """`text` is the project's model, which can be edited if it is the user's `own`."""
        text = "\n".join(text.splitlines()) + "\n" * text.endswith("\n")
        if (text, own, series) == (self._applied, self._own, self._series):
            return
        if (text, own) != (self._applied, self._own):
            typed = self.editor.toPlainText()
            if self.changed and not (own and typed == text):
                self._set_aside = typed, self._applied
            self._applied, self._own = text, own
            if typed == text:
                self.editor.document().clearUndoRedoStacks()
            else:
                self.editor.setPlainText(text)
            if own and self._set_aside and self._set_aside[1] == text:
                self._restore()
        self._series = series
        self.editor.setReadOnly(not own)
        self.understood.show_columns(equation_columns(TableOffer(series), ""))
        self._show_buttons()
        self._check()

    def apply(self) -> None:
        if self.changed:
            self._check(then_apply=True)

    def _insert(self, name: str) -> None:
        if self._own:
            self.editor.insertPlainText(name)
            self.editor.setFocus()

    def _replace(self, text: str) -> None:
        """As typing, so that the editor's Undo takes it back."""
        self.editor.selectAll()
        self.editor.insertPlainText(text)
        self.editor.setFocus()

    def _revert(self) -> None:
        self._replace(self._applied)

    def _restore(self) -> None:
        if self._set_aside is not None:
            (text, _), self._set_aside = self._set_aside, None
            self.editor.setReadOnly(False)
            self._replace(text)
            self._show_buttons()

    def _typed(self) -> None:
        self.checked = False
        self._lane.cancel()
        self.editor.mark(None)
        self._pause.start()
        self._show_buttons()

    def _show_buttons(self) -> None:
        self.adopt_button.setVisible(not self._own)
        self.restore_button.setVisible(self._own and self._set_aside is not None)
        for button in (self.revert_button, self.apply_button):
            button.setVisible(self._own)
            button.setEnabled(self.changed)
        if not self._own:
            self.state.setText("A template's equations follow its settings.")
        else:
            self.state.setText(
                "Not applied yet. Ctrl+Enter applies." if self.changed else "These equations are applied."
            )

    def _check(self, then_apply: bool = False) -> None:
        self._pause.stop()
        text = self.editor.toPlainText()
        columns = equation_columns(TableOffer(self._series), text) if self._series else ()

        def read(_: object) -> Program | InputError:
            try:
                return parse(text, columns)
            except InputError as error:
                return error

        self._lane.submit(read, partial(self._show_reading, text, then_apply))

    def _show_reading(self, text: str, then_apply: bool, reading: Program | InputError) -> None:
        self.checked = True
        self.editor.mark(reading if isinstance(reading, EquationError) else None)
        if isinstance(reading, InputError):
            self.messages.show_error(str(reading))
            self.understood.show_program(None)
            if then_apply:
                self.editor.go_to_mistake()
            return
        self.messages.clear()
        self.understood.show_program(reading)
        self.editor.colour_names(
            {name: NAME_COLOURS[kind] for kind, names in names_of(reading).items() for name in names}
        )
        if then_apply:
            self._apply(text, reading)
