import gc

import pytest
from PySide6.QtCore import QSettings

from gui import tasks
from gui.theme import apply_theme, current_theme


@pytest.fixture(autouse=True)
def calm_application(qapp, qtbot, tmp_path):
    """Each test starts light, with no saved preferences, and may leave no work running."""
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "preferences"))
    if current_theme() != "light":
        apply_theme("light")
    gc.disable()  # as in the program: a collection on a pool thread could destroy a widget there
    yield
    tasks.drain()
    qtbot.waitUntil(tasks.all_idle)
    gc.collect(1)
    gc.enable()
