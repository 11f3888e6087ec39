"""One help page, laid out in the theme's colours with its equations typeset."""

import math

from PySide6.QtCore import QEvent, QPointF, Qt, QUrl
from PySide6.QtGui import (
    QImage,
    QPainter,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextFormat,
    QTextTable,
)
from PySide6.QtWidgets import QTextBrowser, QTextEdit

from gui.help.pages import HelpPage
from gui.widgets import theme
from gui.widgets.math.tex import typeset

_TEXT_SCALE, _EQUATION_SCALE = 1.08, 1.25
_LINE_PERCENT = 118
_HEADINGS = {1: (2, 0, 4), 2: (1, 22, 6), 3: (0, 14, 4)}
"""By level: the steps up in size, and the room above and below."""


class PageView(QTextBrowser):
    """It opens no link itself, so none can lead out of the program."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Help page")
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * _TEXT_SCALE)
        self.setFont(font)
        self.document().setUndoRedoEnabled(False)
        self._page: HelpPage | None = None
        self._sought = ""
        theme.notifier().changed.connect(self._repaint_page)

    def show_page(self, page: HelpPage, scroll: int = 0) -> None:
        self._page = page
        document = self.document()
        document.clear()  # also forgets the pictures of the equations
        self._fill(page)
        self.mark(self._sought)
        self.moveCursor(QTextCursor.MoveOperation.Start)
        document.size()  # finishes the layout, without which the scroll bar is too short
        self.verticalScrollBar().setValue(scroll)

    def mark(self, sought: str) -> list[QTextCursor]:
        """Tint every occurrence, here and on later pages, and return those here."""
        self._sought = sought
        found, marks = [], []
        cursor = QTextCursor(self.document())
        while not (cursor := self.document().find(sought, cursor)).isNull():
            mark = QTextEdit.ExtraSelection()
            mark.cursor = cursor
            mark.format.setBackground(theme.colour("predicted", 0.4))
            found.append(cursor)
            marks.append(mark)
        self.setExtraSelections(marks)
        return found

    def deselect(self) -> None:
        """Without scrolling to the cursor."""
        cursor, scroll = self.textCursor(), self.verticalScrollBar().value()
        cursor.clearSelection()
        self.setTextCursor(cursor)
        self.verticalScrollBar().setValue(scroll)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self._repaint_page()
        return super().event(event)

    def _repaint_page(self) -> None:
        if self._page is not None:
            self.show_page(self._page, self.verticalScrollBar().value())

    def loadResource(self, kind: int, name: QUrl | str) -> QImage | None:
        """The only resources are the page's equations."""
        place = QUrl(name).toString()
        return self._picture(self._page.equations[int(place)]) if self._page and place.isdigit() else None

    def _picture(self, tex: str) -> QImage:
        box, size, ratio = typeset(tex), self.fontInfo().pixelSize() * _EQUATION_SCALE, self.devicePixelRatioF()
        width, height = (math.ceil((length * size + 4) * ratio) for length in (box.width, box.ascent + box.descent))
        picture = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
        picture.setDevicePixelRatio(ratio)
        picture.fill(Qt.GlobalColor.transparent)
        with QPainter(picture) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            box.paint(painter, QPointF(2, 2 + box.ascent * size), size, theme.colour("text"), theme.colour("accent"))
        return picture

    def _fill(self, page: HelpPage) -> None:
        document = self.document()
        document.setMarkdown(page.markdown)
        document.setDocumentMargin(18)
        document.setIndentWidth(22)
        edit = QTextCursor(document)
        edit.beginEditBlock()
        for number in range(document.blockCount()):
            _style_block(document.findBlockByNumber(number))
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _style_table(frame)
        edit.endEditBlock()


def _style_block(block: QTextBlock) -> None:
    cursor, shape = QTextCursor(block), block.blockFormat()
    if cursor.currentTable():
        return
    if level := shape.headingLevel():
        steps, above, below = _HEADINGS[level]
        letters = QTextCharFormat()
        letters.setProperty(QTextFormat.Property.FontSizeAdjustment, steps)
        cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, QTextCursor.MoveMode.KeepAnchor)
        cursor.mergeCharFormat(letters)
    elif block.text() == "\N{OBJECT REPLACEMENT CHARACTER}":
        above, below = 4, 8
        shape.setLeftMargin(28)
    elif shape.hasProperty(QTextFormat.Property.BlockCodeLanguage):
        above, below = 1, 1
        shape.setLeftMargin(28)
    else:
        above, below = (2, 4) if block.textList() else (6, 6)
        shape.setLineHeight(_LINE_PERCENT, QTextBlockFormat.LineHeightTypes.ProportionalHeight.value)
    shape.setTopMargin(above)
    shape.setBottomMargin(below)
    cursor.setBlockFormat(shape)


def _style_table(table: QTextTable) -> None:
    shape = table.format()
    shape.setBorder(0)
    shape.setBorderCollapse(True)
    shape.setCellSpacing(0)
    shape.setCellPadding(5)
    shape.setTopMargin(6)
    shape.setBottomMargin(8)
    table.setFormat(shape)
    for row in range(table.rows()):
        for column in range(table.columns()):
            cell = table.cellAt(row, column)
            edges = cell.format().toTableCellFormat()
            edges.setRightPadding(16)
            edges.setBottomBorder(1)
            edges.setBottomBorderStyle(shape.BorderStyle.BorderStyle_Solid)
            edges.setBottomBorderBrush(theme.colour("border"))
            cell.setFormat(edges)
