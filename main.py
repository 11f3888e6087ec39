"""Kalman Desk: open the window, or run a subcommand without it."""

import io
import os
import sys
from collections.abc import Sequence

from core.cli.arguments import parse
from core.errors import FitError, InputError


def _dispatch(words: Sequence[str]) -> int:
    """Import only what the command needs: Qt loads for the window and the self-test alone."""
    options = parse(words)
    if options.command == "window":
        from gui.app import launch

        return launch(options.file)
    if options.command == "self-test":
        from gui.self_test import run_self_test

        return run_self_test(options.screenshots)
    from core.cli.commands import execute

    status = execute(options)
    sys.stdout.flush()
    return status


def main(words: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A legacy console cannot show every column name, which is no reason to stop.
            stream.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(sys.argv[1:] if words is None else words)
    except (InputError, FitError) as error:
        print(f"kalman-desk: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants. Silence Python's own flush at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
