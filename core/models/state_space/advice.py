"""How a message names a setting, for readers of the window and of the command line alike."""

from core.models.settings import Setting


def set_to(setting: Setting, *choices: str) -> str:
    """As in: "Estimation" to Newton (estimation=ml)."""
    labels = " or ".join(label for label, choice in setting.options if choice in choices)
    return f'"{setting.label}" to {labels} ({setting.name}={" or ".join(choices)})'
