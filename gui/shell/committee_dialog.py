"""Asks what a report across set-ups is called, what the analyst says in it, and which pages it holds."""

from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLineEdit,
    QPlainTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from core import registry
from core.workspace.project.project import Project
from gui.widgets.labels import plain_label
from gui.widgets.layouts import column_of

_KEY = Qt.ItemDataRole.UserRole


class CommitteeDialog(QDialog):
    def __init__(self, window: QWidget, project: Project) -> None:
        super().__init__(window)
        self.setWindowTitle("Committee report")
        self.title = QLineEdit(project.title, placeholderText="Committee report", maxLength=200)
        self.comment = QPlainTextEdit(project.comment, placeholderText="It stands above the summary.")
        self.comment.setTabChangesFocus(True)
        self.pages = QTreeWidget()
        self.pages.setHeaderHidden(True)
        chosen = project.reported_pages
        for setup in project.setups:
            row = QTreeWidgetItem(self.pages, [setup.name])
            row.setFlags(row.flags() & ~Qt.ItemFlag.ItemIsSelectable)
            for entry in registry.ANALYSES:
                if setup.source is not None or not entry.needs_series:
                    page = QTreeWidgetItem(row, [registry.full_title(entry)])
                    page.setData(0, _KEY, entry.key)
                    page.setCheckState(0, _state((setup.name, entry.key) in chosen))
            row.setData(0, _KEY, setup.name)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.save = self.buttons.addButton("Save the report…", QDialogButtonBox.ButtonRole.AcceptRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self._follow_pages()
        self.pages.itemChanged.connect(self._toggle)
        column = column_of(on=self, spacing=6, margins=(16, 16, 16, 16))
        for name, control, share in (
            ("Title", self.title, 0),
            ("Comment", self.comment, 1),
            ("Set-ups", self.pages, 3),
        ):
            control.setAccessibleName(name)
            column.addWidget(plain_label(name, role="strong"))
            column.addWidget(control, share)
        column.addWidget(plain_label("Expand a set-up to choose its pages.", role="muted"))
        column.addWidget(self.buttons)
        self._usual = {setup.name: setup.page for setup in project.setups}
        self.resize(520, 560)

    def rows(self) -> list[QTreeWidgetItem]:
        return list(_children(self.pages.invisibleRootItem()))

    def applied_to(self, project: Project) -> Project:
        ticked = tuple((row.data(0, _KEY), page.data(0, _KEY)) for row in self.rows() for page in _ticked(row))
        return replace(project, title=self.title.text(), comment=self.comment.toPlainText(), reported=ticked)

    def _toggle(self, item: QTreeWidgetItem) -> None:
        """Ticking a set-up ticks the page that was last in front in it."""
        self.pages.blockSignals(True)
        if item.parent() is None and (pages := list(_children(item))):
            usual = next((each for each in pages if each.data(0, _KEY) == self._usual[item.data(0, _KEY)]), pages[0])
            for page in pages:
                page.setCheckState(0, _state(page is usual and item.checkState(0) == Qt.CheckState.Checked))
        self._follow_pages()
        self.pages.blockSignals(False)

    def _follow_pages(self) -> None:
        for row in self.rows():
            titles = ", ".join(page.text(0) for page in _ticked(row))
            row.setCheckState(0, _state(bool(titles)))
            row.setText(0, row.data(0, _KEY) + f"  ({titles})" * bool(titles))
        self.save.setEnabled(any(map(_ticked, self.rows())))


def _state(ticked: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked


def _children(item: QTreeWidgetItem) -> Iterator[QTreeWidgetItem]:
    return filter(None, map(item.child, range(item.childCount())))


def _ticked(row: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    return [page for page in _children(row) if page.checkState(0) == Qt.CheckState.Checked]
