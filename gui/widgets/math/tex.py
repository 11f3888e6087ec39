r"""A line of TeX as a box.

Understood: letters, digits and punctuation; Greek letters and the symbols below; `_`, `^` and braces; \frac,
\sqrt, \bar, \hat, \tilde, \left and \right; \text, \mathbf (the emphasised result); function names; and the
bmatrix environment.
"""

import re
import unicodedata
from functools import lru_cache

from gui.widgets.math import boxes
from gui.widgets.math.boxes import Box, glyph, row

_TOKEN = re.compile(r"\\text\{[^{}]*\}|\\(?:begin|end)\{bmatrix\}|\\[A-Za-z]+|\\.|\S")
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_SYMBOLS = {
    **{
        rf"\{name}": unicodedata.lookup(f"MATHEMATICAL ITALIC SMALL {name}".replace("lambda", "lamda"))
        for name in _GREEK.split()
    },
    **{
        rf"\{name.title()}": unicodedata.lookup(f"GREEK CAPITAL LETTER {name}".replace("lambda", "lamda"))
        for name in _GREEK.split()
    },
    **{"-": "−", "'": "′", "h": "ℎ", r"\ell": "ℓ", r"\infty": "∞", r"\partial": "∂", r"\dots": "…"},
    **{r"\times": "×", r"\cdot": "⋅", r"\pm": "±", r"\approx": "≈", r"\propto": "∝", r"\sim": "∼"},
    **{r"\le": "≤", r"\ge": "≥", r"\to": "→", r"\mid": "∣", r"\sum": "∑", r"\int": "∫", r"\top": "⊤", r"\%": "%"},
}
_RELATIONS, _OPERATIONS, _OPENERS = "=<>≈∝∼≤≥→∣", "+−×⋅±", "([,"
_FUNCTIONS = (r"\ln", r"\exp", r"\max", r"\min", r"\det")
_SPACES = {r"\,": 0.17, r"\;": 0.28, r"\ ": 0.25, r"\quad": 1.0}
_ACCENTS = {r"\bar": "", r"\hat": "ˆ", r"\tilde": "˜"}
_NEXT_CELL, _NEXT_ROW, _END_MATRIX = "&", r"\\", r"\end{bmatrix}"


class TexError(ValueError):
    """An equation uses something that is not understood: a mistake in a model, not in the user's input."""


@lru_cache(maxsize=256)
def typeset(tex: str) -> Box:
    return _Reader(tex).line(until=None)


def _upright(text: str) -> Box:
    return row([glyph(character) for character in text])


def _styled(character: str, bold: bool) -> str:
    if character.isascii() and character.isalpha():
        case = "CAPITAL" if character.isupper() else "SMALL"
        return unicodedata.lookup(f"MATHEMATICAL {'BOLD' if bold else 'ITALIC'} {case} {character}")
    return chr(ord("𝟎") + int(character)) if bold and character in "0123456789" else character


class _Reader:
    def __init__(self, tex: str) -> None:
        self._tex = tex
        self._tokens = _TOKEN.findall(tex)[::-1]
        self._bold = self._in_script = False

    def _next(self) -> str:
        if not self._tokens:
            raise TexError(f"{self._tex!r} ends too soon")
        return self._tokens.pop()

    def _peek(self) -> str | None:
        return self._tokens[-1] if self._tokens else None

    def line(self, until: str | None) -> Box:
        """Read up to and including the token `until`."""
        box = self._run(until)
        if until is not None:
            self._next()
        return box

    def _run(self, *ends: str | None) -> Box:
        """Read up to any of `ends`, spacing signs as TeX does."""
        parts: list[Box] = []
        after_value = False
        while self._peek() not in ends:
            token = self._next()
            sign = _SYMBOLS.get(token, token)
            before = after = 0.0
            if sign in _RELATIONS:
                before, after = 0.27 * bool(parts), 0.27
            elif sign in _OPERATIONS and after_value:
                before = after = 0.2
            elif token in _FUNCTIONS or sign in "∑∫":
                before, after = 0.15 * after_value, 0.15 * (self._peek() not in ("(", r"\left"))
            elif sign == ",":
                after = 0.17
            atom = self._with_scripts(self._atom(token))
            parts += [atom] if self._in_script or not (before or after) else [Box(before), atom, Box(after)]
            after_value = sign not in _RELATIONS + _OPERATIONS + _OPENERS and token not in _FUNCTIONS
        return row(parts)

    def _matrix(self) -> Box:
        cells: list[list[Box]] = []
        mark = _NEXT_ROW
        while mark != _END_MATRIX:
            if mark == _NEXT_ROW:
                cells.append([])
            cells[-1].append(self._run(_NEXT_CELL, _NEXT_ROW, _END_MATRIX))
            mark = self._next()
        if len({len(line) for line in cells}) > 1:
            raise TexError(f"The rows of a matrix differ in length in {self._tex!r}")
        return boxes.matrix(cells)

    def _with_scripts(self, base: Box) -> Box:
        found: dict[str, Box] = {}
        while self._peek() in ("_", "^"):
            mark, outer = self._next(), self._in_script
            self._in_script = True
            found[mark] = self._argument()
            self._in_script = outer
        return boxes.scripts(base, found.get("_"), found.get("^")) if found else base

    def _argument(self) -> Box:
        return self._atom(self._next())

    def _atom(self, token: str) -> Box:
        if token == "{":
            return self.line(until="}")
        if token.startswith(r"\text{"):
            return _upright(token[len(r"\text{") : -1])
        if token in _FUNCTIONS:
            return _upright(token[1:])
        if token in _SPACES:
            return Box(_SPACES[token])
        if token in _ACCENTS:
            return boxes.accented(self._argument(), _ACCENTS[token])
        if token == r"\begin{bmatrix}":
            return self._matrix()
        if token == r"\frac":
            return boxes.fraction(self._argument(), self._argument())
        if token == r"\sqrt":
            return boxes.root(self._argument())
        if token == r"\left":
            return boxes.fenced(self._next(), self.line(until=r"\right"), self._next())
        if token == r"\mathbf":
            outer, self._bold = self._bold, True
            inside = self._argument()
            self._bold = outer
            return inside.emphasised()
        if token in _SYMBOLS:
            return glyph(_SYMBOLS[token])
        if len(token) > 1 or token in "}_^":
            raise TexError(f"{token} is not understood in {self._tex!r}")
        return glyph(_styled(token, self._bold))
