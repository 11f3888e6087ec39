"""A report on paper. It touches no widget, so it may run on a pool thread."""

from collections.abc import Iterable, Iterator, Mapping

from PySide6.QtCore import QBuffer, QLocale, QMarginsF, Qt
from PySide6.QtGui import QFontMetricsF, QPageSize, QPainter, QPdfWriter, QPicture

from core.workspace.findings.charts import Chart
from core.workspace.report.document import Report, Svg
from gui.report.typeset import Lines, Strip, Typesetter, font

_SIDE, _TOP, _BOTTOM = 64, 58, 74
_LETTER_COUNTRIES = {"US", "CA", "MX", "PR", "PH", "CL", "CO", "VE", "CR", "GT", "PA", "SV", "NI", "BZ"}

Sheet = list[tuple[float, Strip]]


def paper_size(locale: QLocale) -> QPageSize:
    letter = QLocale.territoryToCode(locale.territory()) in _LETTER_COUNTRIES
    return QPageSize(QPageSize.PageSizeId.Letter if letter else QPageSize.PageSizeId.A4)


def paginate(strips: Iterable[Strip], height: float) -> list[Sheet]:
    """Each page's strips with their tops. Strips that are kept together part only if no page could hold them."""
    sheets: list[Sheet] = [[]]
    top = 0.0
    for group in _groups(strips):
        whole = sum(strip.above + strip.height for strip in group)
        for place, strip in enumerate(group):
            needed = whole if place == 0 and whole <= height else strip.above + strip.height
            if sheets[-1] and (strip.new_page or top + needed > height):
                sheets.append([(0, strip.header)] if strip.header else [])
                top = strip.header.height if strip.header else 0
            top += strip.above if sheets[-1] else 0
            sheets[-1].append((top, strip))
            top += strip.height
    return sheets


def _groups(strips: Iterable[Strip]) -> Iterator[list[Strip]]:
    group = []
    for strip in strips:
        group.append(strip)
        if not strip.keep:
            yield group
            group = []
    yield group


def to_pdf(report: Report, svgs: Mapping[Chart, Svg], drawings: Mapping[Chart, QPicture]) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    name = " · ".join(filter(None, (report.title, report.subject)))
    writer = QPdfWriter(buffer)
    writer.setTitle(name)
    writer.setCreator(report.program)
    writer.setResolution(96)
    writer.setPageSize(paper_size(QLocale()))
    writer.setPageMargins(QMarginsF())
    width, height = writer.width() - 2 * _SIDE, writer.height() - _TOP - _BOTTOM
    sheets = paginate(Typesetter(width, svgs, drawings).strips(report), height)
    footer = QFontMetricsF(font(9)).elidedText(f"{report.program} · {name}", Qt.TextElideMode.ElideRight, width - 100)
    with QPainter(writer) as painter:
        for number, sheet in enumerate(sheets, 1):
            if number > 1:
                writer.newPage()
            folio = Lines(f"Page {number} of {len(sheets)}", font(9), width, "muted", right=True)
            foot = Strip(0, [Lines(footer, font(9), width, "muted").mark(0, 0), folio.mark(0, 0)])
            for top, strip in (*sheet, (height + 24, foot)):
                painter.resetTransform()
                painter.translate(_SIDE, _TOP + top)
                for mark in strip.marks:
                    mark(painter)
    return bytes(buffer.data().data())
