"""What the Help menu starts. This is the only part of the help that the program loads at its start."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget

from gui.document.document import Document
from gui.tabs.navigator import Navigator

if TYPE_CHECKING:
    from gui.help.browser import HelpBrowser
    from gui.help.tour import Tour


class Help(QObject):
    toured = Signal()

    def __init__(self, window: QWidget, document: Document, navigator: Navigator, sample: QAbstractButton) -> None:
        """The tour begins with the button that opens a `sample`."""
        super().__init__(window)
        self._window, self._document, self._navigator, self._sample = window, document, navigator, sample
        self.browser: HelpBrowser | None = None
        self.tour: Tour | None = None

    def explain(self) -> None:
        """Open the page of the stepper if that has the keyboard, and else of the page in front."""
        stepper, focus = getattr(self._navigator.page, "stepper", None), QApplication.focusWidget()
        in_stepper = stepper is not None and focus is not None and (stepper is focus or stepper.isAncestorOf(focus))
        self.open("stepper" if in_stepper else self._navigator.key)

    def open(self, name: str) -> None:
        from gui.help.browser import HelpBrowser

        self.browser = self.browser or HelpBrowser(self._window)
        self.browser.open(name)

    def attend(self, preview: QWidget) -> None:
        """A preview shuts out the menus and the window's help, so it gets a key and a help window of its own."""

        def explain() -> None:
            from gui.help.browser import HelpBrowser

            (preview.findChild(HelpBrowser) or HelpBrowser(preview)).open("getting-data-in")

        QShortcut(QKeySequence("F1"), preview, explain)

    def start_tour(self) -> None:
        from gui.help.tour import Tour

        if self.tour is not None:
            self.tour.end()
        self.toured.emit()
        self.tour = Tour(self._window, self._document, self._navigator, self._sample)
        self.tour.ended.connect(self._forget_tour)

    def _forget_tour(self) -> None:
        self.tour = None

    def about(self) -> None:
        from gui.help.about import About

        About(self._window).open()
