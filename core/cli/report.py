"""Models and results as text for a terminal."""

import textwrap

import pandas as pd

from core.models.base import Model
from core.models.settings import resolve, written
from core.wording import decimals, number
from core.workspace.fitting.study import Study


def _entry(name: str, text: str) -> str:
    return textwrap.fill(text, 100, initial_indent=f"    {name:<18} ", subsequent_indent=" " * 23)


def _indented(text: str) -> str:
    return textwrap.fill(text, 100, initial_indent="  ", subsequent_indent="  ")


def describe_model(model: type[Model]) -> str:
    lines = [f"{model.name}: {model.title}", _indented(model.description), "  Parameters (--fix)"]
    listed = set()
    for variation in model.variations():
        needs = "".join(f"With {name}={written(value)}. " for name, value in variation.items())
        for p in model.declared_parameters(resolve(model.declared_settings, variation)):
            if p.name not in listed:
                listed.add(p.name)
                lines.append(_entry(p.name, f"{needs}{p.meaning} It is {p.describe_range()}."))
    lines.append("  Settings (--set)")
    for s in model.declared_settings:
        needs = f", with {s.describe_need()}" if s.needs else ""
        default = written(s.default)
        if "\n" in default:
            lines.append(_entry(s.name, f"{s.meaning} Give the name of a text file."))
        elif default:
            lines.append(_entry(s.name, f"{s.meaning} It is {s.describe_range()}; default {default}{needs}."))
        else:
            lines.append(_entry(s.name, s.meaning))
    return "\n".join(lines)


def describe_study(study: Study) -> str:
    model = study.model
    lines = [
        f"{model.title} on {study.series.name}",
        f"Status: {study.status}. Observations: {model.observations:,}. "
        f"{model.likelihood_name.capitalize()}: {decimals(study.loglik, 3)}.",
        "",
        f"{'Parameter':<25}{'Value':>14}{'Std. error':>14}",
    ]
    for name, estimate in study.estimates.items():
        lines.append(f"{name:<25}{number(estimate.value, 6):>14}{number(estimate.stderr):>14}  {study.origin(name)}")
    lines += ["", *(f"{item.name:<24} {item.text}" for item in study.derived)]
    lines += ["", textwrap.fill(f"{study.summary.headline}. {study.summary.detail}", 100)]
    # Plain hyphens survive every console and can be pasted as numbers.
    return "\n".join(lines).replace("−", "-").replace("–", "-")


def describe_table(title: str, table: pd.DataFrame) -> str:
    """A remark that is the same in every row is written once, below the rest."""
    remarks = [name for name, column in table.items() if column.dtype.kind == "O" and column.nunique() == 1]
    rows = table.drop(columns=remarks).to_string(index=False, float_format="{:.6g}".format, max_rows=40)
    return "\n".join([title, rows, *(f"{name}: {table[name].iloc[0]}" for name in remarks if table[name].iloc[0])])
