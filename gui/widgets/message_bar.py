"""A problem, shown beside its cause until it goes away."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QSizePolicy

from core.workspace.findings.blocks import Level
from gui.widgets import theme
from gui.widgets.buttons import icon_button
from gui.widgets.icons import icon
from gui.widgets.labels import plain_label, set_role, tooltip
from gui.widgets.layouts import row_of

_MOST_SHOWN = 4


class MessageBar(QFrame):
    def __init__(self, *, closable: bool = False) -> None:
        super().__init__()
        self.level: Level = "info"
        self.texts: tuple[str, ...] = ()
        self._sign = QLabel()
        self._label = plain_label(wrap=True)
        self._label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._label.setMinimumWidth(60)
        row = row_of(on=self, margins=(8, 5, 8, 5))
        row.addWidget(self._sign, 0, Qt.AlignmentFlag.AlignTop)
        row.addWidget(self._label, 1)
        if closable:
            row.addWidget(icon_button("close", "Dismiss", self.clear), 0, Qt.AlignmentFlag.AlignTop)
            row.setAlignment(self._sign, Qt.AlignmentFlag.AlignVCenter)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        theme.notifier().changed.connect(self._draw_sign)
        self.hide()

    def show_messages(self, level: Level, texts: Sequence[str]) -> None:
        """Replace what is shown. With no texts the bar hides."""
        if (level, tuple(texts)) == (self.level, self.texts):
            return
        self.level, self.texts = level, tuple(texts)
        lines = list(texts)
        if len(lines) > _MOST_SHOWN:
            lines[_MOST_SHOWN - 1 :] = [f"Point here to read {len(lines) - _MOST_SHOWN + 1} more."]
        self._label.setText("\n".join(lines))
        self.setToolTip(tooltip("\n".join(texts)) if len(texts) > _MOST_SHOWN else "")
        set_role(self, "info" if level == "info" else f"{level}-bar")
        self._draw_sign()
        self.setVisible(bool(texts))

    def show_error(self, text: str) -> None:
        self.show_messages("error", [text])

    def clear(self) -> None:
        self.show_messages(self.level, ())

    def text(self) -> str:
        return "\n".join(self.texts)

    def _draw_sign(self) -> None:
        self._sign.setPixmap(icon(self.level, "accent" if self.level == "info" else self.level).pixmap(16, 16))
