"""Two windows, or a window and a command, on one project."""

import os
import subprocess
import sys

import pytest

from core.job import Job
from core.workspace.archive import load_project
from gui.self_test.driver import Driver
from gui.self_test.projects import price_table, question
from gui.shell.app import finish
from gui.shell.question import open_question
from gui.shell.window import Window
from gui.tabs.risk.page import RiskPage
from main import main
from tests.gui.shell.test_projects import answer
from tests.gui.shell.test_recovery import ROOT, autosave_an_edit, offer


@pytest.fixture
def path(tmp_path, driver, answer_dialogs):
    (tmp_path / "a.csv").write_text(price_table(100))
    path = tmp_path / "p.kdesk"
    assert main(["run", "ewma", str(tmp_path / "a.csv"), "--save", str(path)]) == 0
    answer_dialogs(path)
    driver.press("Ctrl+O")
    return path


@pytest.fixture
def second(path, tmp_path):
    other = Driver(Window(), tmp_path)
    other.show()
    other.press("Ctrl+O")
    yield other
    finish(other.window)


def type_horizon(driver, days, then="Ctrl+S"):
    driver.activate(driver.window)
    driver.type_in(driver.page("risk", RiskPage).choices.horizon, str(days))
    driver.press(then)


def horizons(path):
    return {each.name: each.risk.forecast_horizon for each in load_project(path, Job()).project.setups}


@pytest.mark.parametrize(
    ("button", "saved", "modified"),
    [
        ("keep", {"Set-up 1": 11, "Set-up 1 (mine)": 22}, False),
        ("other", {"Set-up 1": 11}, False),
        ("lose", {"Set-up 1": 22}, False),
        ("leave", {"Set-up 1": 11}, True),
    ],
)
def test_the_second_save_asks(driver, second, path, answer_dialogs, button, saved, modified):
    opened = path.stat()
    type_horizon(driver, 11)
    os.utime(path, ns=(opened.st_atime_ns, opened.st_mtime_ns))
    type_horizon(second, 22)
    assert "p.kdesk has been changed" in question(second).text() and horizons(path) == {"Set-up 1": 11}
    answer_dialogs(copy := path.with_name("copy.kdesk"))
    answer(second, button)
    assert (horizons(path), second.window.isWindowModified()) == (saved, modified)
    assert second.window.document.setup.risk.forecast_horizon == 22 and second.window.navigator.key == "risk"
    assert horizons(copy) == {"Set-up 1": 22} if button == "other" else not copy.exists()


def test_both_windows_go_on_after_keeping_both(driver, second, path):
    type_horizon(driver, 11)
    type_horizon(second, 22)
    answer(second, "keep")
    assert 'is now "Set-up 1 (mine)"' in second.window.messages.text()
    type_horizon(second, 23)
    assert not open_question(second.window)
    type_horizon(driver, 12, "Ctrl+Shift+S")
    answer(driver, "keep")
    assert horizons(path) == {"Set-up 1": 12, "Set-up 1 (mine)": 23}
    second.activate(second.window)
    second.press("Ctrl+Q")
    assert not second.window.isVisible()


def test_the_save_of_closing_asks_too(driver, second, path):
    type_horizon(driver, 11)
    type_horizon(second, 22, "Ctrl+Q")
    answer(second, "keep")
    assert second.window.isVisible()
    answer(second, "keep")
    assert not second.window.isVisible() and sorted(horizons(path).values()) == [11, 22]


def test_replace_asks_again_about_a_still_later_save(driver, second, path):
    type_horizon(driver, 11)
    type_horizon(second, 22)
    type_horizon(driver, 12)
    answer(second, "lose")
    assert open_question(second.window) and horizons(path) == {"Set-up 1": 12}


@pytest.mark.parametrize("event", ["touched", "deleted", "run again"])
def test_a_file_with_no_other_work_in_it_is_saved_without_a_question(driver, path, event):
    if event == "run again":
        assert main(["run", str(path), "--tab", "returns", "--save", str(path)]) == 0
    else:
        path.touch() if event == "touched" else path.unlink()
    type_horizon(driver, 11)
    assert not open_question(driver.window) and horizons(path) == {"Set-up 1": 11}


def test_a_file_that_cannot_be_read_now_is_left_alone(driver, path, answer_dialogs):
    path.write_bytes(b"half a download")
    type_horizon(driver, 11)
    answer_dialogs(copy := path.with_name("copy.kdesk"))
    assert "damaged" in question(driver).text()
    answer(driver, "keep")
    assert path.read_bytes() == b"half a download" and horizons(copy) == {"Set-up 1": 11}


def test_a_set_up_that_a_command_added_outlasts_the_next_save(driver, path):
    words = ["run", "rolling", path.with_name("a.csv"), "--save", path, "--setup", "night"]
    subprocess.run([sys.executable, "main.py", *words], cwd=ROOT, check=True, capture_output=True)
    type_horizon(driver, 11)
    answer(driver, "keep")
    assert horizons(path) == {"Set-up 1": 11, "night": 60}
    assert driver.window.document.project.names == ["Set-up 1", "night"]


def test_closing_notices_that_a_command_replaced_what_was_saved(driver, path):
    type_horizon(driver, 11)
    driver.press("Ctrl+T")
    driver.press("Ctrl+S")
    assert main(["run", "rolling", str(path.with_name("a.csv")), "--save", str(path), "--setup", "Set-up 1"]) == 0
    driver.press("Ctrl+Q")
    assert "no longer holds" in question(driver).text()
    answer(driver, "keep")
    assert not driver.window.isVisible() and horizons(path) == {"Set-up 1": 60, "Set-up 2": 60, "Set-up 1 (mine)": 11}


def test_restored_work_does_not_overwrite_what_was_saved_since_the_crash(driver, path, tmp_path):
    killed = autosave_an_edit(driver, tmp_path / "autosave")
    killed.timer.timeout.disconnect()
    killed.folder.release()
    driver.press("Ctrl+Z")
    type_horizon(driver, 11)
    driver.press("Ctrl+N")
    offer(driver, tmp_path / "autosave")
    answer(driver, "keep")
    driver.press("Ctrl+S")
    answer(driver, "keep")
    assert horizons(path) == {"Set-up 1": 11, "Set-up 1 (mine)": 9}
