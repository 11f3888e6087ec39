"""The shape of every model tab: controls on the left; the answer, chart and details; the stepper as a dock."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDockWidget,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QMainWindow,
    QScrollArea,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from gui.icons import icon
from gui.tabs.page import Page
from gui.widgets.buttons import text_button
from gui.widgets.labels import ElidedLabel, plain_label
from gui.widgets.message_bar import MessageBar
from gui.widgets.stepper.panel import Stepper


class SideColumn(QScrollArea):
    """Titled groups of controls, which scroll if the window is short."""

    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("σ  Volatility of volatility -8.8888e-08") + 64)
        content = QWidget()
        self._column = QVBoxLayout(content)
        self._column.setContentsMargins(0, 0, 2, 0)
        self._column.setSpacing(6)
        self._column.addStretch(1)
        self.setWidget(content)

    def add_section(self, title: str, *widgets: QWidget) -> QWidget:
        card = QFrame()
        card.setProperty("role", "card")
        column = QVBoxLayout(card)
        column.setContentsMargins(9, 6, 9, 8)
        column.setSpacing(4)
        for widget in (plain_label(title, "section"), *widgets):
            column.addWidget(widget)
        self._column.insertWidget(self._column.count() - 1, card)
        return card


class ModelTab(Page):
    """A subclass fills `side` and `details`, calls `set_chart`, and offers its runs to `stepper`."""

    def __init__(self) -> None:
        super().__init__()
        self.timeline.clicked.connect(self.step_at)
        self.side = SideColumn()
        self.headline = ElidedLabel("headline")
        self.detail = plain_label(role="muted", wrap=True)
        self.detail.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.messages = MessageBar()
        self.details = QTabWidget()
        self.stepper = Stepper(self.timeline)
        self.step_button = text_button(
            "Step through the filter",
            "Watch the recursion with its real numbers (F6). A click on a time plot starts there.",
            self.toggle_stepper,
            "primary",
        )
        self.step_button.setIcon(icon("play", "on-accent"))

        self.dock = QDockWidget("Stepper")
        self.dock.setWidget(self.stepper)
        self.dock.setAllowedAreas(Qt.DockWidgetArea.BottomDockWidgetArea)
        self._stepper_opened = False
        self._splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        self._splitter.addWidget(self.details)
        self._stage = QMainWindow()
        self._stage.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self._stage.setCentralWidget(self._centre())
        self._stage.addDockWidget(Qt.DockWidgetArea.BottomDockWidgetArea, self.dock)
        self.dock.hide()
        self.dock.toggleViewAction().toggled.connect(self._make_room)
        self.dock.topLevelChanged.connect(self._make_room)

        row = QHBoxLayout(self)
        row.setContentsMargins(8, 8, 8, 0)
        row.setSpacing(6)
        row.addWidget(self.side)
        row.addWidget(self._stage, 1)

    def _centre(self) -> QWidget:
        self._answer = QWidget()
        grid = QGridLayout(self._answer)
        grid.setContentsMargins(2, 0, 0, 0)
        grid.setVerticalSpacing(1)
        grid.addWidget(self.headline, 0, 0)
        grid.addWidget(self.step_button, 0, 1)
        grid.addWidget(self.detail, 1, 0, 1, 2)
        grid.setColumnStretch(0, 1)
        centre = QWidget()
        column = QVBoxLayout(centre)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(6)
        column.addWidget(self._answer)
        column.addWidget(self.messages)
        column.addWidget(self._splitter, 1)
        return centre

    def set_chart(self, chart: QWidget) -> None:
        self._splitter.insertWidget(0, chart)
        self._splitter.setSizes([6200, 3800])

    @property
    def stepping(self) -> bool:
        return not self.dock.isHidden()

    def toggle_stepper(self) -> None:
        if self.stepping:
            self.dock.close()
            return
        self.dock.show()
        if not self._stepper_opened:
            self._stepper_opened = True
            self._stage.resizeDocks([self.dock], [round(0.61 * self.height())], Qt.Orientation.Vertical)
        self.stepper.setFocus()

    def step_at(self, time: int) -> None:
        """Open the stepper if need be, and go to `time`."""
        if not self.step_button.isEnabled():
            return
        if not self.stepping:
            self.toggle_stepper()
        self.stepper.player.jump(time)
        self.stepper.setFocus()

    def _make_room(self) -> None:
        """The docked stepper takes the place of the answer and the details, which give away the ending."""
        docked = self.stepping and not self.dock.isFloating()
        self._answer.setVisible(not docked)
        self.details.setVisible(not docked)
