import threading

import numpy as np
import pytest
from PySide6.QtCore import QTimer, qWarning
from PySide6.QtWidgets import QApplication, QLabel

from core.estimation.parameters import Parameter
from core.registry import TABS
from gui.self_test.driver import Driver
from gui.shell.app import finish
from gui.shell.window import Window
from gui.tabs.panels.parameter_row import ParameterRow
from tests.gui.random_use.monkey import KINDS, Monkey
from tests.gui.random_use.monkey_watch import faults_reported, garbled

HABITS = (
    *("drag", "wheel", "key", "shortcut", "undo", "menu", "choice", "dialog"),
    *("paste", "open", "save", "tab", "writing"),
)


def own_threads():
    """Python takes each thread of Qt's pool for one that never ends."""
    return {thread for thread in threading.enumerate() if not thread.name.startswith("Dummy")}


@pytest.mark.parametrize("seed", [1, 2])
def test_random_use_raises_nothing_and_leaves_nothing_behind(seed, tmp_path):
    threads, windows = own_threads(), set(QApplication.topLevelWidgets())
    driver = Driver(Window(), tmp_path)
    driver.show()
    monkey = Monkey(driver, seed, care=0.04)
    try:
        monkey.run(1000)
    finally:
        finish(driver.window)
    assert not monkey.faults, "\n\n".join(monkey.faults)
    assert [each for each in (*TABS, *KINDS, *HABITS) if not monkey.reached[each]] == []
    assert own_threads() <= threads
    assert set(QApplication.topLevelWidgets()) <= windows


def test_the_watch_sees_each_kind_of_fault(qapp):
    faults = []
    with faults_reported(faults.append):
        QTimer.singleShot(0, lambda: 1 / 0)
        qapp.processEvents()
        worker = threading.Thread(target=np.log, args=(np.zeros(1),))
        worker.start()
        worker.join()
        qWarning("Timers cannot be stopped from another thread")
    assert len(faults) == 3
    assert all(word in fault for word, fault in zip(("ZeroDivision", "in log", "Timers"), faults, strict=True))
    assert len(garbled([QLabel(text) for text in ("nan%", "0 to −inf", "Financial information")])) == 2


@pytest.mark.parametrize("size", [1.0, 1e-4])
def test_a_slider_can_show_the_largest_number_that_can_be_typed(qapp, size):
    row = ParameterRow(Parameter("mu", "μ", "Mean", "", (-1.0, 3.0), size=size))
    for value, end in ((1e308, row.slider.maximum()), (-1e308, 0)):
        row.show_state(value, 1.0, 1.0, locked=False)
        assert row.slider.value() == end
