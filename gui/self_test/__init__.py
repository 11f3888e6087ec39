"""`kalman-desk self-test`: use every page through real clicks and keys, and say whether it worked."""

import sys
import tempfile
import traceback
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings

from core.errors import InputError
from gui.self_test import help, pages, projects, volatility
from gui.self_test.driver import Driver
from gui.shell.app import create_application, finish
from gui.shell.window import Window
from gui.tasks.shield import drop_shield, shielded
from gui.widgets import theme


def run_self_test(screenshots: Path | None) -> int:
    if screenshots is not None:
        try:
            screenshots.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"The folder {screenshots} could not be made: {error.strerror}.") from error
    create_application()
    errors: list[BaseException] = []
    sys.excepthook = lambda kind, error, trace: errors.append(error)
    with tempfile.TemporaryDirectory() as scratch:
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, scratch)
        theme.apply_theme("light")
        window = Window()
        driver = Driver(window, Path(scratch), screenshots)
        try:
            driver.show()
            for name, tour in (volatility.TOURS | pages.tours() | projects.TOURS | help.TOURS).items():
                shielded(partial(tour, driver))
                if errors:
                    break
                print(f"ok  {name}", flush=True)
        except Exception as error:
            errors.append(error)
        finish(window)
    for failure in errors:
        drop_shield(failure)
        traceback.print_exception(failure)
    print("The self-test failed." if errors else "The self-test passed.")
    return 1 if errors else 0
