"""How the importer's messages show the user's own text."""

from collections.abc import Sequence


def quoted(text: str, limit: int = 40) -> str:
    text = "".join(letter if letter.isprintable() else " " for letter in text[: limit + 1])
    return f'"{text}"' if len(text) <= limit else f'"{text[: limit - 1]}…"'


def listed(choices: Sequence[str], limit: int = 12) -> str:
    shown = ", ".join(quoted(choice) for choice in choices[:limit])
    return shown if len(choices) <= limit else f"{shown} and {len(choices) - limit:,} more"
