"""The previews' line of choices that decide how the file is cut into a table."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QLabel, QSpinBox, QWidget

from core.data.reading.limits import MAX_ROWS
from core.data.reading.overrides import Reading
from core.data.reading.table import Table
from gui.widgets.choice import Choice
from gui.widgets.labels import tooltip
from gui.widgets.layouts import row_of

_AUTOMATIC = "Automatic"
_ENCODINGS = (
    (_AUTOMATIC, None),
    ("UTF-8", "utf-8"),
    ("UTF-16", "utf-16"),
    ("Western", "cp1252"),
    ("Western (DOS)", "cp850"),
    ("Western (Mac)", "mac-roman"),
    ("Central European", "cp1250"),
    ("Central (ISO)", "iso8859-2"),
    ("Central (DOS)", "cp852"),
    ("Baltic", "cp1257"),
    ("Turkish", "cp1254"),
    ("Cyrillic", "cp1251"),
    ("Cyrillic (DOS)", "cp866"),
    ("Greek", "cp1253"),
    ("Hebrew", "cp1255"),
    ("Arabic", "cp1256"),
    ("Japanese", "cp932"),
    ("Korean", "cp949"),
    ("Chinese (GB)", "gb18030"),
    ("Chinese (Big5)", "big5"),
)
_SEPARATORS = (
    (_AUTOMATIC, None),
    ("Comma", "comma"),
    ("Semicolon", "semicolon"),
    ("Tab", "tab"),
    ("Bar", "bar"),
    ("Spaces", "spaces"),
    ("Two or more spaces", "aligned"),
    ("None", "none"),
)


class FileFormat(QWidget):
    changed = Signal(object)
    """The `Reading` that the user now wants."""

    def __init__(self) -> None:
        super().__init__()
        self.reading = Reading()
        self.encoding = Choice("Encoding", "Change this if letters look wrong.", _ENCODINGS)
        self.separator = Choice("Separator", "What stands between the columns.", _SEPARATORS)
        self.header_row = QSpinBox()
        self.header_row.setAccessibleName("Header row")
        self.header_row.setToolTip(tooltip("The file's row that names the columns, or 0 if there is none."))
        self.header_row.setRange(-1, MAX_ROWS)
        self.header_row.setSpecialValueText(_AUTOMATIC)
        self.header_row.setKeyboardTracking(False)

        line = row_of(on=self)
        self._labels: dict[QWidget, QLabel] = {}
        for text, control in (
            ("&Header row", self.header_row),
            ("Separator", self.separator),
            ("Encoding", self.encoding),
        ):
            label = self._labels[control] = QLabel(text)
            label.setBuddy(control)
            line.addWidget(label)
            line.addWidget(control, 3)
            control.setMaximumWidth(170)
        line.addStretch()
        self.encoding.chosen.connect(lambda encoding: self.choose(encoding=encoding))
        self.separator.chosen.connect(lambda separator: self.choose(separator=separator))
        self.header_row.valueChanged.connect(lambda row: self.choose(header_row=None if row < 0 else row))

    def choose(self, **choices: Any) -> None:
        self.show_reading(replace(self.reading, **choices))
        self.changed.emit(self.reading)

    def show_table(self, table: Table) -> None:
        self.show_reading(table.reading)
        for control in (self.encoding, self.separator):
            control.setVisible(not table.sheets)
            self._labels[control].setVisible(not table.sheets)

    def show_reading(self, reading: Reading) -> None:
        self.reading = reading
        self.encoding.show_value(reading.encoding)
        self.separator.show_value(reading.separator)
        with QSignalBlocker(self.header_row):
            self.header_row.setValue(-1 if reading.header_row is None else reading.header_row)
