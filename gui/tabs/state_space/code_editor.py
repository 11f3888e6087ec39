"""A text box for equations: numbered lines, coloured names, and a mistake marked where it stands."""

import re
from collections.abc import Mapping

from PySide6.QtCore import QEvent, QRect, QSignalBlocker, Qt
from PySide6.QtGui import (
    QFont,
    QFontDatabase,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QSyntaxHighlighter,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QWidget

from core.models.state_space.language import EquationError
from gui.widgets import theme

_TOKEN = re.compile(r'(?P<comment>#.*)|"(?P<quoted>[^"]*)"|(?P<number>\d+\.?\d*(?:[eE][-+]?\d+)?)|(?P<name>[^\W\d]\w*)')
_KEYWORDS = frozenset({"start", "parameter", "in", "diffuse", "stationary"})
_ROOM_FOR_WORDS = 150
"""With fewer pixels than this after a line, its mistake is told only under the box."""


def _units(text: str) -> int:
    """Qt counts positions in UTF-16 units."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class _Highlighter(QSyntaxHighlighter):
    def __init__(self, document: QTextDocument) -> None:
        super().__init__(document)
        self.colours: Mapping[str, str] = {}

    def highlightBlock(self, text: str) -> None:
        for token in _TOKEN.finditer(text):
            style, name = QTextCharFormat(), token["name"] or token["quoted"]
            if token["comment"]:
                style.setForeground(theme.colour("muted"))
                style.setFontItalic(True)
            elif name in self.colours:
                style.setForeground(theme.colour(self.colours[name]))
            elif name in _KEYWORDS or (name and text.startswith("(", token.end())):
                style.setFontWeight(600)
            self.setFormat(_units(text[: token.start()]), _units(token[0]), style)


class _Gutter(QWidget):
    def __init__(self, editor: "CodeEditor") -> None:
        super().__init__(editor)
        self._editor = editor

    def paintEvent(self, event: QPaintEvent) -> None:
        editor = self._editor
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("raised"))
            painter.setFont(editor.font())
            block = editor.firstVisibleBlock()
            while block.isValid():
                top = round(editor.blockBoundingGeometry(block).translated(editor.contentOffset()).top())
                if top > self.height():
                    break
                line = block.blockNumber() + 1
                painter.setPen(theme.colour("error" if editor.mistake and editor.mistake.line == line else "disabled"))
                place = QRect(0, top, self.width() - 6, editor.fontMetrics().height())
                painter.drawText(place, Qt.AlignmentFlag.AlignRight, str(line))
                block = block.next()


class CodeEditor(QPlainTextEdit):
    def __init__(self) -> None:
        super().__init__()
        self.mistake: EquationError | None = None
        self.setAccessibleName("Equations")
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setPointSizeF(self.font().pointSizeF() + 0.5)
        self.setFont(font)
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setTabChangesFocus(True)
        self._highlighter, self._gutter = _Highlighter(self.document()), _Gutter(self)
        self.setViewportMargins(self.fontMetrics().horizontalAdvance("888") + 8, 0, 0, 0)
        self.updateRequest.connect(lambda *_: self._gutter.update())
        theme.notifier().changed.connect(self._restyle)

    def colour_names(self, colours: Mapping[str, str]) -> None:
        """Give each of these names the theme's colour of that role."""
        if colours != self._highlighter.colours:
            self._highlighter.colours = colours
            self._restyle()

    def mark(self, mistake: EquationError | None) -> None:
        self.mistake, marks = mistake, []
        if (cursor := self._at_mistake()) is not None:
            mark = QTextEdit.ExtraSelection()
            style = QTextCharFormat()
            style.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            style.setUnderlineColor(theme.colour("error"))
            style.setBackground(theme.colour("error-fill"))
            mark.cursor, mark.format = cursor, style
            marks.append(mark)
        self.setExtraSelections(marks)
        self.viewport().update()

    def go_to_mistake(self) -> None:
        if (cursor := self._at_mistake()) is not None:
            cursor.setPosition(cursor.selectionEnd())
            self.setTextCursor(cursor)
            self.setFocus()

    def _at_mistake(self) -> QTextCursor | None:
        """Selects the mistake, or the line's last character if something is missing after it."""
        if self.mistake is None or not (block := self.document().findBlockByNumber(self.mistake.line - 1)).isValid():
            return None
        text, cursor = block.text(), QTextCursor(block)
        start = max(min(self.mistake.column, len(text.rstrip()) - 1), 0)
        cursor.setPosition(block.position() + _units(text[:start]))
        end = block.position() + _units(text[: start + max(self.mistake.length, 1)])
        cursor.setPosition(end, QTextCursor.MoveMode.KeepAnchor)
        return cursor

    def _restyle(self) -> None:
        # Colouring is no change to the text, though Qt reports it as one.
        with QSignalBlocker(self):
            self._highlighter.rehighlight()
        self.mark(self.mistake)

    def event(self, event: QEvent) -> bool:
        """With no typing to take back, Undo and Redo are the project's."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            keys, document = QKeySequence.StandardKey, self.document()
            if (event.matches(keys.Undo) and not document.isUndoAvailable()) or (
                event.matches(keys.Redo) and not document.isRedoAvailable()
            ):
                return False
        return super().event(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        inside = self.contentsRect()
        self._gutter.setGeometry(inside.left(), inside.top(), self.viewportMargins().left(), inside.height())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.mistake is None or (cursor := self._at_mistake()) is None:
            return
        cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock)
        place = self.cursorRect(cursor).translated(18, 0)
        place.setRight(self.viewport().width() - 4)
        if place.width() >= _ROOM_FOR_WORDS:
            with QPainter(self.viewport()) as painter:
                usual = self.window().font()
                painter.setFont(QFont(usual.family(), usual.pointSize()))
                painter.setPen(theme.colour("error"))
                words = painter.fontMetrics().elidedText(
                    self.mistake.problem, Qt.TextElideMode.ElideRight, place.width()
                )
                painter.drawText(place, Qt.AlignmentFlag.AlignVCenter, words)
