"""The numbers that each run gives. python -m tests.promises.snapshot adds those of new runs to the kept ones.

Kept numbers change only when a wrong result is corrected: delete that run's line, and add it again.
"""

import json
from pathlib import Path

from tests.promises.runs import RUNS, output

KEPT = Path(__file__).with_name("snapshot.jsonl")


def _leaves(path, value):
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(f"{path}.{key}", part)
    else:
        yield path, value


def sheet_numbers(sheets):
    """Of each column of numbers: how many it has, the sum of their sizes, and the last."""
    for title, columns in sheets.items():
        for heading, cells in columns.items():
            if numbers := [cell for cell in cells if isinstance(cell, int | float)]:
                figures = {"count": len(numbers), "size": sum(map(abs, numbers)), "last": numbers[-1]}
                yield from _leaves(f"{title}.{heading}", figures)


def numbers(label):
    """Warnings are counted, since their words may change."""
    run = output(label)
    printed = run.json | {"warnings": len(run.json["warnings"])} if run.json else {}
    return {"exit": run.status, **dict(_leaves("json", printed)), **dict(sheet_numbers(run.sheets))}


def kept():
    return dict(map(json.loads, KEPT.read_text(encoding="utf-8").splitlines()))


if __name__ == "__main__":
    known = kept()
    lines = (json.dumps([label, known.get(label) or numbers(label)]) + "\n" for label in RUNS)
    KEPT.write_text("".join(lines), encoding="utf-8")
