"""New, Open, Save, Reload and recent files, as a user meets them."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QToolButton

from core.registry import ANALYSES
from core.workspace.fitting.cache import FitRequest
from core.workspace.project.project import Project
from gui.self_test.projects import question
from gui.shell import saver
from gui.shell.question import open_question
from gui.tabs.page import Page
from gui.tabs.risk.page import RiskPage
from gui.widgets.dialogs import preferences


def answer(driver, button):
    driver.click(getattr(question(driver), button))
    if driver.window.isVisible() and not open_question(driver.window):
        driver.activate(driver.window)


def edit(driver, periods=250.0):
    setup = driver.window.document.setup
    driver.window.document.edit_setup(
        "x", replace(setup, volatility=replace(setup.volatility, periods_per_year=periods))
    )
    driver.settle()


@pytest.fixture
def path(tmp_path, answer_dialogs):
    answer_dialogs(tmp_path / "work.kdesk")
    return tmp_path / "work.kdesk"


def test_every_tab_reopens_to_the_same_numbers_without_a_search(driver, tab, path, monkeypatch):
    window = driver.window

    def first_tables():
        found = {entry.key: driver.page(entry.key, Page).results() for entry in ANALYSES}
        return {key: next(iter(findings.sheets.values()))() for key, findings in found.items() if findings}

    tab.desk.edit("x", compare=replace(tab.desk.setup.compare, contestants=("sv-qml", "ewma")))
    driver.type_in(driver.page("risk", RiskPage).choices.horizon, "33")
    before = first_tables()
    driver.page("returns", Page)
    driver.press("Ctrl+S")
    driver.press("Ctrl+N")
    assert window.welcome.isVisible() and window.windowTitle() == "Kalman Desk"
    earlier, ask = [], FitRequest.answer
    monkeypatch.setattr(FitRequest, "answer", lambda *given: earlier.append(given[2]) or ask(*given))
    driver.press("Ctrl+O")
    assert window.navigator.key == "returns" and not window.menus.undo.isEnabled()
    after = first_tables()
    assert earlier and all(earlier)
    assert len(before) >= 4 and list(after) == list(before)
    assert [title for title in before if not after[title].equals(before[title])] == []
    assert window.windowTitle().startswith("work.kdesk") and not window.isWindowModified()


def test_the_title_marks_changes_until_they_are_saved_or_undone(driver, path):
    edit(driver)
    assert driver.window.isWindowModified()
    driver.click(driver.window.menus.toolbar.widgetForAction(driver.window.menus.save))
    assert path.exists() and not driver.window.isWindowModified()
    driver.press("Ctrl+Z")
    assert driver.window.isWindowModified()
    driver.press("Ctrl+Y")
    assert not driver.window.isWindowModified()


def test_a_number_that_is_still_being_typed_is_saved(driver, tab, path):
    box = driver.page("risk", RiskPage).choices.horizon
    box.setFocus()
    box.selectAll()
    driver.press("4, 2")
    driver.press("Ctrl+S")
    driver.press("Ctrl+O")
    assert driver.window.document.setup.risk.forecast_horizon == 42


@pytest.mark.parametrize(
    ("button", "open_", "written"), [("keep", False, True), ("lose", False, False), ("leave", True, False)]
)
def test_closing_asks(driver, path, button, open_, written):
    edit(driver)
    driver.press("Ctrl+Q")
    answer(driver, button)
    assert (driver.window.isVisible(), path.exists()) == (open_, written)


@pytest.mark.parametrize("target", ["", "gone/work.kdesk"])
def test_a_cancelled_or_failed_save_keeps_the_window_open(driver, tmp_path, answer_dialogs, target):
    answer_dialogs(tmp_path / target if target else "")
    edit(driver)
    driver.press("Ctrl+Q")
    answer(driver, "keep")
    assert driver.window.isVisible() and driver.window.isWindowModified()
    assert ("folder does not exist" in driver.window.messages.text()) == bool(target)


def test_an_edit_during_a_save_stays_unsaved_and_closing_waits(driver, path, monkeypatch):
    gate, save = threading.Event(), saver.save_project
    monkeypatch.setattr(saver, "save_project", lambda *given: gate.wait(10) and save(*given))
    edit(driver)
    driver.press("Ctrl+S", settle=False)
    driver.window.document.edit("x", Project())
    driver.press("Ctrl+Q", settle=False)
    assert driver.window.isVisible()
    gate.set()
    driver.wait(lambda: open_question(driver.window), "the question")
    assert path.exists() and "work.kdesk" in question(driver).text()


def test_a_dropped_project_asks_first_and_a_damaged_one_changes_nothing(driver, path):
    def drop():
        offered = QMimeData()
        offered.setUrls([QUrl.fromLocalFile(path)])
        keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        driver.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, offered, *keys))
        driver.settle()
        answer(driver, "lose")
        return driver.window.document.setup.volatility.periods_per_year

    edit(driver, 12.0)
    driver.press("Ctrl+S")
    edit(driver, 52.0)
    assert drop() == 12
    edit(driver, 52.0)
    path.write_bytes(path.read_bytes()[:100])
    assert drop() == 52 and "work.kdesk" in driver.window.messages.text() and driver.window.isWindowModified()


def test_a_missing_recent_file_is_named_and_dropped(driver, path):
    window = driver.window
    preferences().setValue("recent", "[1, {")
    driver.press("Ctrl+S")
    window.menus.recent.aboutToShow.emit()
    assert window.recent.paths() == [path] and window.menus.recent.actions()[0].text().startswith("work.kdesk")
    path.unlink()
    driver.click(window.welcome.recent_tiles[0])
    assert "work.kdesk is no longer in" in window.messages.text() and not window.welcome.recent_tiles


def test_the_header_is_unclipped_and_no_shortcut_is_shared(driver):
    window = driver.window
    assert window.width() == 1366 and window.navigator.tab_bar.width() >= window.navigator.tab_bar.sizeHint().width()
    buttons = [window.menus.toolbar.widgetForAction(action) for action in window.menus.toolbar.actions()]
    assert all(button.isVisible() for button in buttons if isinstance(button, QToolButton))
    keys = [key.toString() for action in window.findChildren(type(window.menus.save)) for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    for key in ("compare", "returns", "simulate", "risk"):
        driver.press("Ctrl+PgDown")
        assert window.navigator.key == key
