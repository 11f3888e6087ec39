"""Print the benchmarks as a Markdown table. Arguments name the modules to run; the default is all."""

import importlib
import pkgutil
import sys
from pathlib import Path

found = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
print("| Task | Ours, ms | Peer | Peer, ms | Ratio | Target |\n|---|--:|---|--:|--:|--:|")
for name in sys.argv[1:] or [name for name in found if name not in ("__main__", "timing")]:
    for row in importlib.import_module(f"tests.benchmarks.{name}").run():
        ratio = row.theirs / row.ours
        verdict = "" if ratio >= row.target else " (missed)"
        times = f"{1000 * row.ours:.3g} | {row.peer} | {1000 * row.theirs:.3g}"
        print(f"| {row.task} | {times} | {ratio:.3g}× | {row.target:g}×{verdict} |", flush=True)
