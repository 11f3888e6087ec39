from pathlib import Path

import pytest
from PySide6.QtWidgets import QFileDialog

from main import main
from tests.support.morning import CRASH, write_market
from tests.support.window import tick


@pytest.fixture
def dialog(driver, tmp_path, monkeypatch):
    """The job is open on a project of two positions, which ends at row 700 of a.csv."""
    monkeypatch.chdir(tmp_path)
    write_market("a.csv", 700)
    for name, limit in (("Acme", 1000), ("Bolt", 1e6)):
        flags = f"--column {name} --position 1e6 --limit {limit} --save p.kdesk --setup {name}"
        assert main(f"risk a.csv --model garch {flags}".split()) == 0
    driver.window.projects.open(tmp_path / "p.kdesk")
    driver.settle()
    driver.click(driver.window.menus.toolbar.widgetForAction(driver.window.menus.morning))
    driver.activate(driver.window.morning.dialog)
    return driver.window.morning.dialog


def lengths(driver):
    return [len(setup.source.series) for setup in driver.window.document.project.setups]


def test_one_run_reads_reports_and_is_undone_as_one(driver, dialog, answer_dialogs, tmp_path):
    days = write_market("a.csv", 705).Date
    answer_dialogs(tmp_path / "morning.html")
    dialog.then_report.setChecked(True)
    tick(driver, dialog.keep)
    driver.click(dialog.run)
    driver.wait(lambda: not driver.window.reporter.busy, "the report")
    acme, bolt = dialog.table.texts()
    assert acme[2] == bolt[2] == days[705] and "broken" in acme[7] and "broken" not in bolt[7] and acme[8] == "1"
    assert f"Acme: 1 new breach: {days[CRASH]}" in dialog.details.toPlainText()
    assert f"kept from {days[700]}" in dialog.details.toPlainText()
    assert f"1 new breach: {days[CRASH]}" in Path("morning.html").read_text("utf-8")
    assert lengths(driver) == [705, 705] and driver.window.document.history.count() == 1

    driver.click(dialog.table.viewport(), dialog.table.visualItemRect(dialog.table.item(0, 0)).center())
    assert (driver.window.document.setup.name, driver.window.navigator.key) == ("Acme", "risk")
    assert acme[4] in driver.window.navigator.page.results().overview.headline
    driver.activate(driver.window)
    driver.press("Ctrl+Z")
    driver.press("Ctrl+Z")
    driver.press("F9")
    assert lengths(driver) == [700, 700] and dialog.isVisible() and not dialog.table.texts()


def test_cancel_stale_data_a_newer_file_and_a_failure(driver, dialog, monkeypatch, tmp_path):
    dialog.then_report.setChecked(False)
    driver.click(dialog.run)
    assert all(row[2].endswith("stale") for row in dialog.table.texts())

    write_market("b.csv", 705)[:706].drop(columns="Bolt").to_csv("b.csv", index=False)
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *args: ([str(tmp_path / "b.csv")], ""))
    tick(driver, dialog.other)
    driver.click(dialog.run, settle=False)
    dialog.activity.show()
    driver.click(dialog.activity.cancel_button)
    assert lengths(driver) == [700, 700] and not driver.window.document.modified

    driver.click(dialog.run)
    assert lengths(driver) == [705, 700] and dialog.table.texts()[1][:2] == ["Bolt", "Not run"]
    assert 'no column "Bolt"' in dialog.details.toPlainText()
    dialog.table.setCurrentCell(0, 0)
    driver.press("Return")
    assert not dialog.isVisible() and driver.window.document.setup.name == "Acme"


def test_a_refit_is_told_and_a_file_of_one_day_is_refused_for_its_length(driver, dialog):
    dialog.then_report.setChecked(False)
    write_market("a.csv", 701)
    driver.click(dialog.run)
    assert "Acme: The change in VaR takes today's parameters on both days" in dialog.details.toPlainText()
    write_market("a.csv", 702, first=702)
    driver.click(dialog.run)
    assert "a.csv has 1 row" in (told := dialog.details.toPlainText()) and "the whole history" in told


def test_another_project_starts_without_the_last_ones_choices(driver, dialog, tmp_path):
    tick(driver, dialog.keep)
    dialog.use_files([tmp_path / "a.csv"])
    driver.activate(driver.window)
    driver.press("Ctrl+N")
    assert not dialog.keep.isChecked() and dialog.again.isChecked() and not dialog.newer
