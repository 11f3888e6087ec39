"""What is done to each column before it is modelled, and the two settings that say so."""

import re
from collections.abc import Mapping, Sequence

from core.data.reading.quoting import quoted
from core.data.series.panel import OPEN_SERIES, ColumnRole, Need, Offer, Transform
from core.errors import InputError
from core.models.settings import Setting, Value

WORDS: dict[Transform, str] = {
    "level": "levels",
    "log": "log-levels",
    "difference": "differences",
    "log-difference": "log-returns",
}
"""As they are typed."""
VALUES = Setting(
    "values",
    "Model prices as",
    "What every column read as prices becomes, unless transforms names it: log returns (as-read), the prices "
    "themselves, or their logarithms.",
    "as-read",
    choices=("as-read", "levels", "log-levels"),
    labels=("Log returns", "Levels", "Log levels"),
)
TRANSFORMS = Setting(
    "transforms",
    "Transforms",
    f"What single columns become, as in KO=log-levels,PEP=levels. The choices are {', '.join(WORDS.values())}.",
    "",
)
_BY_WORD = {word: transform for transform, word in WORDS.items()}
_ENTRY = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*|([^,]*))=([^,=]*)(?:,\s*|$)')


def label_of(transform: Transform) -> str:
    return WORDS[transform].replace("-", " ").capitalize()


def read_transforms(text: str) -> dict[str, Transform]:
    found: dict[str, Transform] = {}
    text, place = text.strip(), 0
    while place < len(text):
        entry = _ENTRY.match(text, place)
        if entry is None or (word := entry[3].strip().lower()) not in _BY_WORD:
            raise InputError(
                f"The setting transforms cannot be read at {quoted(text[place:])}. Write COLUMN=CHOICE with commas "
                f"between the columns. The choices are {', '.join(_BY_WORD)}."
            )
        found[entry[2].strip() if entry[1] is None else entry[1].replace('""', '"')] = _BY_WORD[word]
        place = entry.end()
    return found


def write_transforms(chosen: Mapping[str, Transform]) -> str:
    def written(name: str) -> str:
        return name if re.fullmatch(r"\w+", name) else '"' + name.replace('"', '""') + '"'

    return ", ".join(f"{written(name)}={WORDS[transform]}" for name, transform in chosen.items())


def chosen_transforms(settings: Mapping[str, Value], offer: Offer) -> dict[str, Transform]:
    """By the headings as the table spells them, with the open series under y."""
    typed = read_transforms(str(settings.get(TRANSFORMS.name, "")))
    found = {offer.find(name): transform for name, transform in typed.items() if name != OPEN_SERIES}
    if own := typed.get(OPEN_SERIES) or found.get(offer.own or offer.name):
        found[OPEN_SERIES] = own
    return {name: transform for name, transform in found.items() if name != offer.own or name == OPEN_SERIES}


def needs_of(
    observed: Sequence[str], inputs: Sequence[str], settings: Mapping[str, Value], offer: Offer
) -> tuple[Need, ...]:
    of_prices = _BY_WORD.get(str(settings.get(VALUES.name)), "log-difference")
    chosen = chosen_transforms(settings, offer)

    def need(role: ColumnRole, name: str) -> Need:
        return Need(role, name, of_prices, transform=chosen.get(OPEN_SERIES if name == offer.own else name))

    return *(need("observed", name) for name in observed), *(need("regressor", name) for name in inputs)
