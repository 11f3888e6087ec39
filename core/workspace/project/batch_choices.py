"""What the user has chosen in the Batch tab."""

from dataclasses import dataclass

from core.workspace.project.source import Source
from core.workspace.project.specification import ModelChoices


@dataclass(frozen=True)
class BatchChoices(ModelChoices):
    model: str = "garch"
    source: Source | None = None
    """The series that was open when Run was pressed. None until then, and after a cancel or a change of settings."""
    chart: str | None = None
    """The column that is charted. None means the latest volatility or beta."""
