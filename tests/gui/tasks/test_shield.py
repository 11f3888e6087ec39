import subprocess
import sys
from pathlib import Path

SCRIPT = """
from PySide6.QtWidgets import QApplication, QWidget
from gui.tasks.shield import drop_shield, shielded

class Faulty(QWidget):
    def resizeEvent(self, event):
        [][0]

application = QApplication([])
try:
    shielded(Faulty().show)
except IndexError as error:
    drop_shield(error)
    print("caught", error.__context__)
"""


def test_an_error_in_an_override_is_an_exception_and_no_crash():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "caught None\n"), done.stderr
