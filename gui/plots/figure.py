"""The card that every chart sits in: title, legend, canvas, and export as a picture."""

import re
from functools import partial
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QSize, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication
from PySide6.QtWidgets import QComboBox, QFrame, QMenu, QWidget

from core.workspace.export.files import write_file
from core.workspace.findings.findings import legend_pick
from gui.document.exporter import Exporter
from gui.plots.parts.legend import Legend
from gui.plots.parts.pane import Pane
from gui.plots.parts.pens import pen
from gui.plots.picture import KINDS, Picture
from gui.tasks.notices import notices
from gui.widgets import theme
from gui.widgets.buttons import menu_button
from gui.widgets.choice import Choice
from gui.widgets.labels import ElidedLabel, plain_label, tooltip
from gui.widgets.layouts import column_of, row_of


class _Canvas(pg.GraphicsLayoutWidget):
    def sizeHint(self) -> QSize:
        """A graphics view asks for the size of its scene, which would make layouts creep."""
        return QSize(240, 120)


class Figure(QFrame):
    """Subclasses add panes with `add_pane` and draw in `redraw`."""

    switched = Signal(object)
    """Carries the label that the user has chosen, by the name of its switch."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(title)
        self.title = ElidedLabel("strong", title)
        self.legend = Legend()
        self.legend.toggled.connect(self.redraw)
        self.legend.asked.connect(lambda key, shown: self.switched.emit({legend_pick(key): shown}))
        self.canvas = _Canvas()
        self.canvas.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.setAcceptDrops(False)
        self.canvas.setMinimumSize(120, 70)
        self.canvas.ci.setContentsMargins(0, 2, 15, 0)  # room for half of the last tick's label
        self.canvas.ci.setSpacing(6)
        self.panes: list[Pane] = []
        self.switches: dict[str, Choice] = {}
        self._note = ""
        self._placeholder = plain_label(role="muted", wrap=True)
        self._placeholder.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._placeholder.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._placeholder.hide()
        column_of(self._placeholder, on=self.canvas, margins=(32, 9, 32, 9))  # clear of the axis's label

        self.menu = QMenu(self)
        self.menu.addAction("Copy picture", self.copy_picture)
        for suffix in KINDS:
            self.menu.addAction(f"Save picture as {suffix[1:].upper()}…", partial(self._ask_to_save, suffix))
        self.menu_button = menu_button("Copy or save this plot", self.menu)

        self._header = row_of(self.title, margins=(6, 0, 0, 0), spacing=6)
        self._header.addWidget(self.legend, 1000)
        self._header.addStretch(1)
        self._header.addWidget(self.menu_button)
        self._column = column_of(self._header, (self.canvas, 1), on=self, margins=(3, 3, 3, 3), spacing=0)
        theme.notifier().changed.connect(self._restyle)

    def show_chart(self, chart: Any) -> None:
        """Show what every kind of chart has. A subclass draws the rest."""
        self.title.setText(chart.title)
        self.setAccessibleName(chart.title)
        self.canvas.setToolTip(tooltip(chart.meaning))
        self.legend.setVisible(chart.legend)
        self.set_placeholder(chart.placeholder)
        self._note = chart.note
        offered = {switch.name: switch for switch in chart.switches if len(switch.labels) > 1}
        for name, switch in offered.items():
            if name not in self.switches:
                box = Choice(
                    name, switch.meaning, (), lambda label, name=name: self.switched.emit({name: label}), snug=True
                )
                self._header.insertWidget(3 + len(self.switches), self.switches.setdefault(name, box))
            self.switches[name].offer(zip(switch.labels, switch.labels, strict=True))
            self.switches[name].setCurrentIndex(switch.place)
            self.switches[name].setProperty("evident", switch.evident)
        for name, box in self.switches.items():
            box.setVisible(name in offered)

    def show_nothing(self, reason: str) -> None:
        raise NotImplementedError

    def add_control(self, control: QWidget) -> None:
        self._header.removeWidget(control)
        self._header.insertWidget(self._header.count() - 1, control)

    def add_strip(self, strip: QWidget) -> None:
        """A row of controls under the canvas."""
        self._column.addWidget(strip)

    def add_pane(self, left: pg.AxisItem, bottom: pg.AxisItem, stretch: int = 1) -> Pane:
        pane = Pane(left, bottom)
        self.canvas.addItem(pane, row=len(self.panes), col=0)
        self.canvas.ci.layout.setRowStretchFactor(len(self.panes), stretch)
        self.panes.append(pane)
        self._style_panes()
        return pane

    def x_at(self, position: QPointF) -> float:
        """The place on the x axis under a point of the canvas."""
        return float(self.panes[0].view.mapSceneToView(self.canvas.mapToScene(position.toPoint())).x())

    def pixel_at(self, x: float) -> int:
        return int(self.canvas.mapFromScene(self.panes[0].view.mapViewToScene(QPointF(x, 0))).x())

    def set_placeholder(self, text: str) -> None:
        """A sentence in the middle of the canvas, for when there is nothing to draw yet."""
        self._placeholder.setText(text)
        self._placeholder.setVisible(bool(text))

    def redraw(self) -> None:
        raise NotImplementedError

    def _style_panes(self) -> None:
        self.canvas.setBackground(theme.colour("surface"))
        for pane in self.panes:
            for axis, ticks in ((pane.left, "grid"), (pane.bottom, "border")):
                axis.setPen(pen("border"))
                axis.setTickPen(pen(ticks))
                axis.setTextPen(pen("muted"))

    def _restyle(self) -> None:
        self._style_panes()
        self.redraw()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.menu.popup(event.globalPos())

    def picture(self, titled: bool = True) -> Picture:
        """The figure as it is on screen, with its page's caption and any choice that its words do not give."""
        title = "" if self.title.isHidden() else self.title.text()
        entries = [] if self.legend.isHidden() else self.legend.shown()
        said = _words(" ".join([title, *(entry.label for entry in entries)]))
        chosen = ". ".join(
            f"{box.accessibleName()}: {box.currentText()}"
            for box in self.findChildren(QComboBox)
            if box.isVisibleTo(self) and not (box.property("evident") or _words(box.currentText()) <= said)
        )
        notes = [self._note, chosen, self._of_page("caption")]
        return Picture(self.canvas, title * titled, entries, notes, self._placeholder.text())

    def _of_page(self, name: str) -> str:
        owner: QWidget | None = self
        while owner is not None and owner.property(name) is None:
            owner = owner.parentWidget()
        return str(owner.property(name)) if owner else ""

    def copy_picture(self) -> None:
        QGuiApplication.clipboard().setImage(self.picture().image())
        notices().done.emit("The plot is on the clipboard.")

    def save_picture(self, path: Path) -> None:
        write_file(path, self.picture().encoded(path.suffix.lower()))

    def _ask_to_save(self, first: str) -> None:
        exporter, kinds = Exporter.of(self), {first: KINDS[first], **KINDS}
        if path := exporter.ask_target("Save the plot", f"{self._of_page('stem')} {self.title.text()}", kinds):
            contents = self.picture().encoded(path.suffix.lower())
            exporter.write(path, lambda job: write_file(path, contents))


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text.casefold()))
