"""The help pages, which are Markdown files in resources/help.

A line `$$ … $$` is an equation, a link's target is another page's name, and bold is kept for the window's labels.
"""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from core import registry

_EQUATION = re.compile(r"^\$\$ (.+) \$\$$", re.MULTILINE)


@dataclass(frozen=True)
class HelpPage:
    title: str
    markdown: str
    """Each equation stands here as an image, whose name is its place in `equations`."""
    equations: tuple[str, ...]


@cache
def pages() -> dict[str, HelpPage]:
    """By name, in the order of the list."""
    analyses = (entry.key for entry in registry.ANALYSES)
    names = "getting-data-in", *analyses, "stepper", "set-ups", "morning", "saving", "keys"
    return {name: _read(name) for name in names if files("resources").joinpath("help", f"{name}.md").is_file()}


def _read(name: str) -> HelpPage:
    text = files("resources").joinpath("help", f"{name}.md").read_text(encoding="utf-8")
    equations = tuple(_EQUATION.findall(text))
    markdown = _EQUATION.sub(lambda found: f"\n![equation]({equations.index(found[1])})\n", text)
    return HelpPage(text.partition("\n")[0].removeprefix("# "), markdown, equations)
