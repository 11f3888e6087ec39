"""How the bootstrap speaks. All of it goes to stderr: stdout belongs to the program's CSV and JSON."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

STDERR = 2


class SetupError(Exception):
    """The machine is not ready. The message says why and what to do, and is shown without a traceback."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def run_aloud(command: Sequence[str | Path]) -> bool:
    """Run an installer with its progress on stderr, and tell whether it succeeded."""
    return subprocess.run(command, stdin=subprocess.DEVNULL, stdout=STDERR).returncode == 0
