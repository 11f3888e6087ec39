"""What is new this morning, as sentences, as plain values and as tables."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from core.data.series.calendar import TimeLabels, format_times
from core.job import Job
from core.messages import Message
from core.wording import counted
from core.workspace.findings.blocks import Notice
from core.workspace.findings.findings import Sheets
from core.workspace.morning.run import MorningItem
from core.workspace.report.bulletins import breach_sentence, change, new_breaches
from core.workspace.report.committee import committee_report
from core.workspace.report.document import Report

_BREACH_COLUMNS = ["setup", "time", "level", "horizon", "loss", "value_at_risk"]
_SUMMARY_COLUMNS = [
    *("setup", "series", "as_of", "value_at_risk", "change", "expected_shortfall", "limit", "limit_broken"),
    *("new_breaches", "passed", "stale", "parameters_as_of", "problem"),
]


def news_sentences(item: MorningItem) -> list[str]:
    if (found := item.bulletin) is None:
        return []
    figure = f"As of {found.as_of}, the value at risk ({found.figure}) is {found.write(found.value_at_risk)}"
    moved = "" if _change(item) is None else f", a change of {change(found)} from the period before"
    sentences = [f"{figure}{moved}."]
    if found.limit is not None:
        state = "is broken" if found.value_at_risk > found.limit else "holds"
        sentences.append(f"The limit of {found.write(found.limit)} {state}.")
    when = "in the last period" if item.since is None else f"since {TimeLabels(np.array([item.since]))[0]}"
    none = f"There is no new breach {when}." if found.passed is not None else "There is no backtest to find breaches."
    return [*sentences, breach_sentence(found, item.since) or none]


def item_sentences(item: MorningItem) -> list[str]:
    """What a row of the bulletin cannot say: the failure, the new breaches, the alarms and what the files did."""
    if item.findings is None:
        return [f"Not run. {item.problem}"]
    lead = breach_sentence(item.bulletin, item.since) if item.bulletin else item.findings.overview.headline
    failed = "The fit failed. Do not rely on its figures." * item.findings.failed
    return list(dict.fromkeys(filter(None, (failed, lead, *item.alarms, *item.remarks))))


def morning_headline(items: Sequence[MorningItem]) -> str:
    ran = sum(item.findings is not None for item in items)
    troubled = sum(bool(not item.findings or item.findings.failed or item.alarms or _breaches(item)) for item in items)
    done = f"Ran {counted(len(items), 'set-up')}" if ran == len(items) else f"Ran {ran} of {len(items)} set-ups"
    return f"{done}; {troubled or 'none'} need{'s' * bool(troubled < 2)} a look."


def morning_report(items: Sequence[MorningItem], title: str, comment: str, job: Job, notes: Sequence[str]) -> Report:
    """Its summary also says how the files differ from the saved data. `notes` are those of the whole run."""
    report = committee_report(items, title.strip() or "Morning report", comment, job)
    warned = ((item, each) for item in items for each in item.remarks if isinstance(each, Message))
    remarks = (*notes, *(f"{item.setup}: {each}" for item, each in warned if each not in item.alarms))
    return replace(report, opening=(*report.opening, *[Notice("info", remarks)] * bool(remarks)))


def _change(item: MorningItem) -> float | None:
    if (found := item.bulletin) is None or found.previous is None or not math.isfinite(found.previous):
        return None
    return found.value_at_risk - found.previous


def _breaches(item: MorningItem) -> list[dict[str, Any]]:
    return [
        {**vars(each), "time": format_times(np.array([each.time]))[0]}
        for each in (new_breaches(item.bulletin, item.since) if item.bulletin else ())
    ]


def news_record(item: MorningItem) -> dict[str, Any]:
    """The keys that come first in the JSON."""
    record: dict[str, Any] = {}
    if found := item.bulletin:
        record = {"as_of": found.as_of, "change": _change(item), "new_breaches": _breaches(item)}
        record["limit_broken"] = found.limit is not None and bool(found.value_at_risk > found.limit)
    return record | ({"parameters_as_of": item.parameters_as_of} if item.parameters_as_of else {})


def news_sheets(items: Sequence[MorningItem]) -> Sheets:
    """A row a set-up, and a row a new breach."""
    import pandas as pd

    breaches = [{"setup": item.setup, **each} for item in items for each in _breaches(item)]
    return {
        "Morning summary": lambda: pd.DataFrame(map(_summary, items), columns=_SUMMARY_COLUMNS, dtype=object),
        "New breaches": lambda: pd.DataFrame(breaches, columns=_BREACH_COLUMNS),
    }


def _summary(item: MorningItem) -> dict[str, Any]:
    row = {"setup": item.setup, "problem": item.problem, **news_record(item)}
    if item.findings:
        row["stale"] = any(each.code == "stale" for each in item.alarms)
    if found := item.bulletin:
        row |= {name: getattr(found, name) for name in ("value_at_risk", "expected_shortfall", "limit", "passed")}
        row |= {"series": found.subject, "new_breaches": len(row["new_breaches"])}
    return row
