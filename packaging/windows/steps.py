"""How the trials of the installer report."""

import time
from collections.abc import Iterator
from contextlib import contextmanager


def expect(condition: object, failure: str) -> None:
    if not condition:
        raise SystemExit(failure)


@contextmanager
def step(title: str) -> Iterator[None]:
    print(f"=== {title}", flush=True)
    start = time.monotonic()
    yield
    print(f"    {time.monotonic() - start:.0f} s", flush=True)
