"""What the user has chosen in the State space tab."""

from dataclasses import dataclass

from core.workspace.setup import ModelChoices


@dataclass(frozen=True)
class StateSpaceChoices(ModelChoices):
    model: str = "local-level"
