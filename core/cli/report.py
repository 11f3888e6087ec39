"""Models and results as text for a terminal."""

import textwrap

from core.models.base import Model
from core.models.settings import resolve
from core.wording import decimals, number
from core.workspace.study import Study


def _entry(name: str, text: str) -> str:
    return textwrap.fill(text, 100, initial_indent=f"    {name:<18} ", subsequent_indent=" " * 23)


def describe_model(model: type[Model]) -> str:
    defaults = resolve(model.declared_settings, {})
    lines = [f"{model.name}: {model.title}", f"  {model.description}", "  Parameters (--fix)"]
    for p in model.declared_parameters(defaults):
        lines.append(_entry(p.name, f"{p.meaning} It is {p.describe_range()}."))
    lines.append("  Settings (--set)")
    for s in model.declared_settings:
        needs = f", with {s.needs[0]}={str(s.needs[1]).lower()}" if s.needs else ""
        lines.append(
            _entry(s.name, f"{s.meaning} It is {s.describe_range()}; default {str(s.default).lower()}{needs}.")
        )
    return "\n".join(lines)


def describe_study(study: Study) -> str:
    model = study.model
    lines = [
        f"{model.title} on {study.series.name}",
        f"Status: {study.status}. Observations: {model.observations:,}. "
        f"{model.likelihood_name.capitalize()}: {decimals(study.loglik, 3)}.",
        "",
        f"{'Parameter':<22}{'Value':>14}{'Std. error':>14}",
    ]
    for name, estimate in study.estimates.items():
        lines.append(f"{name:<22}{number(estimate.value, 6):>14}{number(estimate.stderr):>14}  {study.origin(name)}")
    lines += ["", *(f"{item.name:<22}{item.text}" for item in study.derived)]
    lines += ["", textwrap.fill(f"{study.summary.headline}. {study.summary.detail}", 100)]
    # Plain hyphens survive every console and can be pasted as numbers.
    return "\n".join(lines).replace("−", "-").replace("–", "-")
