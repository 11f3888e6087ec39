"""Every name that a program may rely on. python -m tests.promises.names adds new ones to the kept list."""

import contextlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook

import core
from main import main
from tests.support import price_table, sv_returns

KEPT = Path(__file__).with_name("names.txt")
OPTIONS = Path(__file__).parents[1] / "inputs" / "options_yfinance.csv"
MEMBERS = {
    "Series": "name times values meaning notes warnings from_returns",
    "OptionBook": "dates expiries notes warnings",
    "Result": "model status observations loglik parameters warnings to_dict series_table estimates_table "
    "forecast_table export",
    "Estimate": "value stderr interval fixed at_limit",
}
RUNS = {
    **dict.fromkeys(("sv", "sv-qml", "garch", "bayes-variance", "ewma", "rolling"), "--horizon 2"),
    "beta": "--set market=Market",
    **dict.fromkeys(("local-level", "local-trend"), "--as levels --horizon 2"),
}
DENSITIES = ("spd-smooth", "spd-linear")
FOR_PEOPLE = ("Steps",)
"""Sheets whose headings are free to change."""


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
        assert main([str(word) for word in words]) == 0
    return out.getvalue()


def flags():
    for command in ("read", "run", "run p.kdesk", "batch", "self-test"):
        for flag in re.findall(r"^  (--[\w-]+)", printed(*command.split(), "--help"), re.MULTILINE):
            yield f"kalman-desk {command} {flag}"


def _arguments(name, function):
    yield name
    for place, argument in enumerate(inspect.signature(function).parameters.values() if callable(function) else ()):
        where = "by name" if argument.kind is argument.KEYWORD_ONLY else f"in place {place}"
        default = "" if argument.default is argument.empty else f", by default {argument.default!r}"
        yield f"{name} takes {argument.name} {where}{default}"


def python_names(prices):
    series = core.read_series(prices)
    result = core.fit("ewma", series)
    for name in core.__all__:
        public = getattr(core, name)
        yield from _arguments(f"core.{name}", None if inspect.isclass(public) else public)
    for example in (series, core.read_options(OPTIONS), result, *result.parameters.values()):
        kind = type(example).__name__
        for member in MEMBERS[kind].split():
            yield from _arguments(f"core.{kind}.{member}", getattr(example, member))


def _keys(path, value):
    if isinstance(value, dict):
        for key, part in value.items():
            yield from _keys(f"{path}.{key}", part)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from _keys(f"{path}[]", value[0])
    else:
        yield path


def _columns(owner, path):
    book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    for sheet in (name for name in book.sheet_names if name not in FOR_PEOPLE):
        yield from (f"{owner} sheet {sheet}: {column}" for column in book.get_sheet_by_name(sheet).to_python()[0])


def outputs(prices):
    target = prices.with_name("out.xlsx")
    runs = {model: [prices, "--column", "Close", *words.split()] for model, words in RUNS.items()}
    for model, words in (runs | {model: [OPTIONS] for model in DENSITIES}).items():
        yield from _keys(f"{model} JSON ", json.loads(printed("run", model, *words, "--json", "--out", target)))
        yield from _columns(model, target)
    printed("batch", "garch", prices, "--out", target)
    yield from _columns("batch garch", target)


def names():
    market = sv_returns(200, seed=1)[0]
    rows = price_table(market + sv_returns(200)[0]).splitlines()
    index = ["Market", *(f"{price:.6f}" for price in 50 * np.exp(np.cumsum([0, *market])))]
    with tempfile.TemporaryDirectory() as folder:
        prices = Path(folder, "prices.csv")
        prices.write_text("".join(f"{row},{other}\n" for row, other in zip(rows, index, strict=True)))
        return {*flags(), *python_names(prices), *outputs(prices)}


def kept():
    return set(KEPT.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    KEPT.write_text("".join(f"{name}\n" for name in sorted(kept() | names())), encoding="utf-8")
