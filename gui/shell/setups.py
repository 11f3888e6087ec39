"""The list of a project's set-ups: switch, add, duplicate, rename and delete, each as one undoable edit."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from core.errors import InputError
from core.workspace.project.project import Project
from gui.document.document import Document
from gui.tabs.navigator import Navigator
from gui.tasks.notices import notices
from gui.widgets.buttons import menu_button
from gui.widgets.choice import Choice
from gui.widgets.keyboard import enter_typed_text
from gui.widgets.labels import tooltip
from gui.widgets.layouts import row_of

_MEANING = "A set-up is one choice of data with every tab's choices. A project can hold many."


class SetupList(QWidget):
    def __init__(self, document: Document, navigator: Navigator) -> None:
        super().__init__()
        self._document, self._navigator = document, navigator
        self.choice = Choice("Set-up", _MEANING, (), self.switch)
        self.choice.setMinimumContentsLength(13)
        self.menu = QMenu("&Set-ups", self)
        self.add = self.menu.addAction("&Add", "Ctrl+T", lambda: self._edit("add a set-up", Project.added))
        self.duplicate = self.menu.addAction(
            "&Duplicate", "Ctrl+D", lambda: self._edit("duplicate the set-up", Project.duplicated)
        )
        self.rename = self.menu.addAction("&Rename…", "F2", self._ask_name)
        self.delete = self.menu.addAction("De&lete", lambda: self._edit("delete the set-up", Project.deleted))
        self.menu.addSeparator()
        self.menu.addAction("&Next set-up", "Alt+PgDown", lambda: self._turn(1))
        self.menu.addAction("&Previous set-up", "Alt+PgUp", lambda: self._turn(-1))
        self.button = menu_button("Add, duplicate, rename or delete a set-up", self.menu)
        row_of(self.choice, self.button, on=self, margins=(8, 0, 6, 0), spacing=0)
        document.changed.connect(self._show)
        self._show()

    def switch(self, name: str) -> None:
        """The page stays, so that set-ups can be compared, unless it would have nothing to show."""
        self._edit(f"switch to {name}", lambda project: project.switched_to(name))
        if self._document.setup.source is None and self._navigator.entry.needs_series:
            self._navigator.go_to(self._document.setup.page)

    def _turn(self, step: int) -> None:
        project = self._document.project
        self.switch(project.names[(project.current + step) % len(project.names)])

    def _show(self) -> None:
        project = self._document.project
        self.choice.offer(zip(project.names, project.names, strict=True))
        self.choice.show_value(project.setup.name)
        self.choice.view().setMinimumWidth(self.choice.view().sizeHintForColumn(0) + 24)
        self.choice.setToolTip(tooltip(f"{project.setup.name}\n{_MEANING}"))
        self.delete.setEnabled(len(project.setups) > 1)

    def _edit(self, label: str, change: Callable[[Project], Project]) -> None:
        enter_typed_text()
        try:
            self._document.edit(label, change(self._navigator.stamped(self._document.project)))
        except InputError as error:
            notices().problem.emit(str(error))
        else:
            notices().done.emit(f'The set-up in use is "{self._document.setup.name}".')

    def _ask_name(self) -> None:
        dialog = QInputDialog(self.window())
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle("Rename the set-up")
        dialog.setLabelText("Name, as it is also given to --setup on the command line")
        dialog.setTextValue(self._document.setup.name)
        dialog.textValueSelected.connect(lambda name: self._edit("rename the set-up", lambda old: old.renamed(name)))
        dialog.open()
