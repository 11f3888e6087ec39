import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialog

from core.data.reading.overrides import Reading
from core.data.reading.reader import parse_table, read_table, table_or_lines
from core.data.series.selection import Selection
from core.errors import InputError
from gui.importing.import_dialog import ImportDialog
from gui.tasks import lanes

INPUTS = Path(__file__).parents[2] / "inputs"
LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def show(qtbot):
    def show_dialog(table, wait=True, **options):
        dialog = ImportDialog(read_table(INPUTS / table) if isinstance(table, str) else table, **options)
        qtbot.addWidget(dialog)
        dialog.open()
        if wait:
            qtbot.waitUntil(lanes.all_idle)
        return dialog

    return show_dialog


@pytest.fixture
def pick(qtbot):
    def pick_by_typing(box, text):
        qtbot.keyClicks(box, text)
        qtbot.waitUntil(lanes.all_idle)

    return pick_by_typing


def accepted(dialog):
    return dialog.result() == QDialog.DialogCode.Accepted


def test_guesses_are_shown_and_enter_accepts(qtbot, show):
    dialog = show("yahoo.csv")
    boxes = (dialog.time_choice, dialog.value_choice, dialog.meaning_choice)
    assert [box.currentText() for box in boxes] == ["Date", "Adj Close", "Prices"]
    assert dialog.outcome.text() == "59 log returns from 2023-01-03 to 2023-03-27"
    assert "1.63%" in dialog.first_values.text()
    assert 'row 12 ("null")' in dialog.notes.text()
    model = dialog.preview.model()
    assert [c for c in range(7) if model.index(0, c).data(Qt.ItemDataRole.BackgroundRole)] == [0, 5]
    qtbot.keyClick(dialog.value_choice, Qt.Key.Key_Return)
    assert accepted(dialog)
    assert (dialog.selection, len(dialog.series)) == (Selection("Adj Close", "prices", "Date"), 59)


def test_enter_during_conversion_accepts_when_it_is_done(qtbot, show):
    dialog = show("fred.csv", wait=False)
    qtbot.keyClick(dialog, Qt.Key.Key_Enter)
    assert not accepted(dialog)
    qtbot.waitUntil(lambda: accepted(dialog))


def test_every_guess_can_be_changed(qtbot, show, pick):
    dialog = show("yahoo.csv")
    pick(dialog.value_choice, "H")
    pick(dialog.meaning_choice, "L")
    pick(dialog.time_choice, "N")
    qtbot.mouseClick(dialog.open_button, LEFT)
    assert (dialog.series.name, dialog.series.times[0], dialog.series.values[0]) == ("High", 1, 1495.42)


def test_a_click_on_a_heading_picks_the_column_and_guesses_its_meaning(qtbot, show):
    dialog = show("investing_en.csv")
    header = dialog.preview.horizontalHeader()
    qtbot.mouseClick(header.viewport(), LEFT, pos=QPoint(header.sectionViewportPosition(6) + 20, 8))
    qtbot.waitUntil(lanes.all_idle)
    assert (dialog.selection.column, dialog.selection.meaning) == ("Change %", "percent")


def test_ambiguous_dates_have_no_default_answer(qtbot, show):
    dialog = show("ambiguous_dates.csv")
    qtbot.keyClick(dialog, Qt.Key.Key_Return)
    assert dialog.isVisible() and not dialog.open_button.isEnabled()
    assert "1 February 2023" in dialog.answers.buttons[0].text()
    qtbot.mouseClick(dialog.answers.buttons[0], LEFT)
    qtbot.waitUntil(dialog.open_button.isEnabled)
    assert dialog.series.times[-1] == np.datetime64("2023-12-01")
    assert dialog.order_choice.currentText().startswith("Day first")
    assert not dialog.answers.isVisible() and not dialog.messages.isVisible()


def test_an_ambiguous_decimal_mark_is_asked(qtbot, show):
    dialog = show(parse_table("1.234\n1.250\n1.199\n"), selection=Selection(meaning="levels"))
    qtbot.mouseClick(dialog.answers.buttons[1], LEFT)
    qtbot.waitUntil(dialog.open_button.isEnabled)
    assert dialog.series.values.tolist() == [1234, 1250, 1199]


def test_a_long_table_offers_its_series(show, pick):
    dialog = show("crsp.csv")
    column, value = dialog.row_filter.lines[0]
    assert (column.currentText(), value.currentIndex()) == ("TICKER", -1)
    assert not dialog.open_button.isEnabled()
    pick(value, "A")
    assert dialog.selection.where == (("TICKER", "ACME"),)
    assert dialog.preview.model().rowCount() == 60
    assert dialog.open_button.isEnabled()


def test_the_check_runs_in_the_background_and_can_refuse(qtbot, show):
    threads = []

    def check(series):
        threads.append(threading.current_thread())
        raise InputError("Too <b>short.")

    dialog = show("fred.csv", check=check)
    qtbot.keyClick(dialog, Qt.Key.Key_Return)
    assert dialog.messages.text() == "Too <b>short."
    assert dialog.isVisible() and not dialog.open_button.isEnabled()
    assert threads and threading.main_thread() not in threads


def test_another_sheet_is_read_and_a_bad_one_is_reported(show, pick):
    def reread(sheet):
        if sheet == "Notes":
            raise InputError("No table here.")
        name = {"Acme": "fred.csv", "Rates": "ecb.csv"}[sheet]
        return replace(read_table(INPUTS / name), sheets=("Acme", "Notes", "Rates"), sheet=sheet, reread=None)

    dialog = show(reread("Acme"), reread=reread)
    pick(dialog.sheet_choice, "N")
    assert dialog.messages.text() == "No table here."
    assert not dialog.open_button.isEnabled() and not dialog.value_choice.isEnabled()
    dialog = show(reread("Acme"), reread=reread)
    pick(dialog.sheet_choice, "R")
    assert (dialog.table.sheet, dialog.series.name) == ("Rates", "KRW")


def test_escape_during_conversion_drops_the_answer(qtbot, show):
    dialog = show("fred.csv", wait=False)
    qtbot.keyClick(dialog, Qt.Key.Key_Return)
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    qtbot.waitUntil(lanes.all_idle)
    assert not accepted(dialog) and not dialog.isVisible()


def test_a_table_that_was_not_found_is_rescued_by_its_format(qtbot, show, pick):
    text = "Date;Close\n2023-01-02;1,5\n2023-01-03;1,6\n2023-01-04;1,7\n"
    dialog = show(table_or_lines(lambda: parse_table(text, reading=Reading(separator="bar"))))
    assert "no table of numbers" in dialog.messages.text() and not dialog.open_button.isEnabled()
    assert dialog.preview.model().index(0, 0).data() == "Date;Close"
    pick(dialog.file_format.separator, "S")
    pick(dialog.file_format.separator, "e")
    assert dialog.series.name == "Close" and dialog.open_button.isEnabled()
    qtbot.keyClick(dialog.file_format.header_row, Qt.Key.Key_Up)
    qtbot.waitUntil(lanes.all_idle)
    assert (dialog.series.name, dialog.table.reading) == ("Column 2", Reading(separator="semicolon", header_row=0))


def test_prices_or_levels_is_asked_when_the_signs_conflict(qtbot, show):
    dialog = show(parse_table("Title,Bond yield\nDate,Price\n2024-01-02,4.25\n2024-01-03,4.27\n2024-01-04,4.31\n"))
    assert not dialog.open_button.isEnabled()
    assert (dialog.value_choice.currentText(), dialog.meaning_choice.currentText()) == ("Price: Bond yield", "")
    qtbot.mouseClick(dialog.answers.buttons[1], LEFT)
    qtbot.waitUntil(lanes.all_idle)
    qtbot.mouseClick(dialog.open_button, LEFT)
    assert accepted(dialog) and dialog.series.values.tolist() == [4.25, 4.27, 4.31]
