"""A user's hands and eyes, for the self-test and the test suite."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QLineEdit, QMenu, QTabWidget, QWidget

from core import registry
from core.data.samples import samples
from gui.shell.window import Window
from gui.tabs.navigator import pages_of
from gui.tabs.page import Page
from gui.tasks import lanes
from gui.widgets.slider import Slider

Tab = TypeVar("Tab", bound=Page)
_LEFT = Qt.MouseButton.LeftButton
_PATIENCE_SECONDS = 180
"""Enough for a slow machine to compile the kernels."""


class Failed(AssertionError):
    """The window did not do what a user would expect."""


def expect(condition: object, what: str) -> None:
    if not condition:
        raise Failed(f"Expected {what}.")


class Driver:
    def __init__(self, window: Window, scratch: Path, screenshots: Path | None = None) -> None:
        self.window, self.scratch, self._screenshots = window, scratch, screenshots

    def show(self) -> None:
        self.window.show()
        QTest.qWaitForWindowExposed(self.window)
        self.activate(self.window)

    def activate(self, window: QWidget) -> None:
        window.activateWindow()
        self.wait(window.isActiveWindow, "the window to take the keyboard")

    def wait(self, done: Callable[[], object], what: str) -> None:
        """Unlike `QTest.qWait`, sleeping lets the pool threads have the interpreter."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            QApplication.processEvents()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            if done():
                return
            expect(time.monotonic() < deadline, what)
            time.sleep(0.002)

    def settle(self) -> None:
        """Wait for the background work, and for the work and the layouts that its answers set off."""
        for _ in range(3):
            self.wait(lanes.all_idle, "the background work to end")

    def click(self, widget: QWidget, at: QPoint | None = None, settle: bool = True) -> None:
        expect(widget.isVisible() and widget.isEnabled(), f"{widget.accessibleName() or widget} to be usable")
        QTest.mouseClick(widget, _LEFT, pos=widget.rect().center() if at is None else at)
        if settle:
            self.settle()

    def press(self, keys: str, settle: bool = True) -> None:
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(keys))
        if settle:
            self.settle()

    def type_in(self, box: QLineEdit, text: str) -> None:
        self.click(box)
        box.setFocus()
        box.selectAll()
        QTest.keyClicks(box, text)
        self.press("Return")

    def choose(self, box: QComboBox, label: str) -> None:
        """Open the list and click the first entry that starts with `label`."""
        row = box.findText(label, Qt.MatchFlag.MatchStartsWith)
        expect(row >= 0, f"{label!r} to be on offer")
        self.click(box)
        view = box.view()
        view.setCurrentIndex(box.model().index(row, 0))
        QTest.keyClick(view, Qt.Key.Key_Return)
        self.activate(box.window())
        self.settle()

    def drag(self, widget: QWidget, start: QPoint, end: QPoint, moves: int = 5) -> None:
        QTest.mousePress(widget, _LEFT, pos=start)
        for move in range(1, moves + 1):
            QTest.mouseMove(widget, start + (end - start) * (move / moves))
            QApplication.processEvents()
        QTest.mouseRelease(widget, _LEFT, pos=end)
        self.settle()

    def slide(self, slider: Slider, pixels: int) -> None:
        start = slider.handle().center()
        self.drag(slider, start, start + QPoint(pixels, 0))

    def turn_to(self, tabs: QTabWidget, title: str) -> None:
        places = [place for place in range(tabs.count()) if tabs.tabText(place) == title and tabs.isTabVisible(place)]
        expect(places, f"a page called {title}")
        self.click(tabs.tabBar(), tabs.tabBar().tabRect(places[0]).center())

    def page(self, key: str, kind: type[Tab]) -> Tab:
        """Click the tab and the page of an analysis, and return the page."""
        navigator, tab = self.window.navigator, next(entry.tab for entry in registry.ANALYSES if entry.key == key)
        self.click(navigator.tab_bar, navigator.tab_bar.tabRect(list(registry.TABS).index(tab)).center())
        if navigator.key != key:
            place = [entry.key for entry in pages_of(tab)].index(key)
            self.click(navigator.page_bar, navigator.page_bar.tabRect(place).center())
        if not isinstance(navigator.page, kind):
            raise Failed(f"Expected the page of {key}.")
        return navigator.page

    def pick(self, menu: QMenu, label: str) -> None:
        """Click an entry of a button's menu. A click on the button itself would wait until the menu closes."""
        menu.popup(self.window.geometry().center())
        action = next(action for action in menu.actions() if action.text().replace("&", "").startswith(label))
        self.click(menu, menu.actionGeometry(action).center())
        self.activate(QApplication.activeModalWidget() or self.window)

    def report(self, name: str) -> Path:
        """The system's file dialog cannot be clicked, so this starts from its answer."""
        self.window.reporter.save_to(path := self.scratch / name)
        self.wait(lambda: not self.window.reporter.busy, "the report to be made")
        return path

    def open_sample(self, key: str) -> None:
        self.window.menus.samples.actions()[[sample.key for sample in samples()].index(key)].trigger()
        self.settle()

    def paste(self, text: str) -> None:
        """Paste a table, which leaves the preview open if it could be read."""
        QApplication.clipboard().setText(text)
        self.window.setFocus()
        self.press("Ctrl+V")

    def accept_preview(self) -> None:
        dialog = self.window.opener.dialog
        if dialog is None:
            raise Failed("Expected the preview to be open.")
        self.click(dialog.open_button)
        self.activate(self.window)

    def screenshot(self, name: str, widget: QWidget | None = None) -> None:
        """Paint the window, which tests the painting even when no picture is wanted."""
        self.settle()
        picture = (widget or self.window).grab()
        if self._screenshots is not None:
            expect(picture.save(str(self._screenshots / f"{name}.png")), f"{name}.png to be saved")
