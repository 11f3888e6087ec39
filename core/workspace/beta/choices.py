"""What the user has chosen in the Beta tab."""

from dataclasses import dataclass

from core.workspace.setup import ModelChoices


@dataclass(frozen=True)
class BetaChoices(ModelChoices):
    model: str = "beta"
