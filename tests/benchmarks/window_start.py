"""From starting a process until its window has been painted and has then answered an event."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from tests.benchmarks.timing import Comparison

_WATCH = """
import os, sys
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QMainWindow

def answer():
    print("ready", flush=True)
    os._exit(0)

class Watch(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, answer)
        return False

def watched_loop(*_, loop=QApplication.exec):
    watch = Watch()
    for widget in QApplication.allWidgets():
        widget.installEventFilter(watch)
    QTimer.singleShot(20_000, lambda: os._exit(1))
    loop()

QApplication.exec = watched_loop
"""
_OURS = """
import pathlib, platformdirs
platformdirs.user_data_path = lambda *_, **__: pathlib.Path(sys.argv[1])
import main
main.main([])
"""
_BARE = """
import pyqtgraph as pg
application = QApplication([])
window = QMainWindow()
window.setCentralWidget(pg.PlotWidget())
window.resize(1366, 768)
window.show()
application.exec()
"""


def _start(script):
    environment = {"QT_QPA_PLATFORM": "offscreen", "QT_LOGGING_RULES": "default.warning=false", **os.environ}
    with tempfile.TemporaryDirectory() as home:
        command, start = [sys.executable, "-c", _WATCH + script, home], time.perf_counter()
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
            assert process.stdout.readline() == "ready\n"
            return time.perf_counter() - start


def run():
    times = [[_start(script) for script in (_OURS, _BARE)] for _ in range(6)][1:]
    medians = map(statistics.median, zip(*times, strict=True))
    yield Comparison("Start to a usable window", "a bare PySide6 and pyqtgraph window", *medians, 1 / 1.5)
