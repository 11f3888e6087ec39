"""A template's equations, made safe to use beside all of a table's columns."""

import re
from collections.abc import Collection

from core.data.series.panel import OPEN_SERIES
from core.models.state_space.language import quoted
from core.models.state_space.matrices import unused

_NAME = re.compile(r'"[^"]*"|(?<![\w.])[^\W\d]\w*')


def apart_from(columns: Collection[str], text: str, meant: Collection[str]) -> str:
    """Rename each state, noise and parameter that would be taken for one of `columns`, other than those `meant`."""
    names = set(_NAME.findall(text))
    clashes = {name for name in names & {*columns} - {*meant, OPEN_SERIES} if quoted(name) == name}
    return _NAME.sub(lambda name: unused(name[0], {*names, *columns}) if name[0] in clashes else name[0], text)
