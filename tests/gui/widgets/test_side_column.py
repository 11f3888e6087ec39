from PySide6.QtWidgets import QWidget

from gui.widgets.side_column import SideColumn


def test_a_scroll_bar_takes_no_width_from_the_cards(qtbot):
    column, tall = SideColumn(), QWidget(minimumHeight=300)
    qtbot.addWidget(column)
    column.add_section("Tall", tall)
    column.resize(1, 500)
    column.show()
    width = tall.width()
    for height, scrolls in ((200, True), (500, False)):
        column.resize(column.width(), height)
        qtbot.waitUntil(lambda scrolls=scrolls: column.verticalScrollBar().isVisible() == scrolls)
        qtbot.waitUntil(lambda: tall.width() == width)
