"""A sum of matrix products, written once as an equation with numbers and once as heat maps."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from core.arrays import Matrix
from core.models.explain.equations import Equation, factor, tex
from core.models.explain.pictures import HeatMap, HeatMaps, Picture
from core.models.explain.walk import Explanation

_MOST_ROWS, _MOST_COLUMNS = 4, 3
"""The largest matrix that is typeset whole."""
_DIGITS = range(4, 10)
_DUST = 1e-11
"""What is left of a sum when its terms cancel, as a share of them."""


@dataclass(frozen=True)
class Term:
    factors: tuple[HeatMap, ...]
    sign: int = 1
    label: str = ""
    """If given, the heat maps show the product under this label, and not its factors."""


def added(*factors: HeatMap, label: str = "") -> Term:
    return Term(factors, 1, label)


def taken(*factors: HeatMap, label: str = "") -> Term:
    return Term(factors, -1, label)


def transposed(part: HeatMap) -> HeatMap:
    return HeatMap(part.label + "′", part.values.T, part.columns, part.rows, scale=part.scale)


def text(words: str, limit: int = 16) -> str:
    """A user's name inside an equation."""
    words = words if len(words) <= limit else words[: limit - 1] + "…"
    return r"\text{" + words.translate(str.maketrans("{}", "()")) + "}"


Products = list[tuple[int, list[Matrix]]]
Pictures = dict[str, Picture | None]


@dataclass(frozen=True)
class Sum:
    """`result` is what the filter recorded. A working is printed only if, as printed, it comes to that result."""

    name: str
    symbols: str
    result: HeatMap
    terms: Sequence[Term] = ()
    divisor: HeatMap | None = None
    """A single number that divides a single term."""

    def equation(self) -> Equation:
        """With every matrix; or shorter, with the products multiplied out; or shorter still, for the first entry."""
        result, divisor = self._result(), self.divisor.values.item() if self.divisor else None
        whole: Products = [(term.sign, [part.values for part in term.factors]) for term in self.terms]
        multiplied: Products = [(sign, [_product(parts)]) for sign, parts in whole]
        forms = []
        if _small(result):
            for products in (whole, multiplied, *([[]] if result.size > 1 and len(whole) == 1 else [])):
                if all(_small(part) for _, parts in products for part in parts):
                    working = _working(products, result, divisor)
                    forms.append(f"= {working} = {_answer(result)}" if working else f"= {_answer(result)}")
        if result.size > 1:
            entry, rows, columns = result[:1, :1], self.result.rows, self.result.columns
            working = _working(_first_entry(whole), entry, divisor)
            names = dict.fromkeys((rows[0], columns[0]) if result.shape[1] > 1 else rows[:1])
            label = r"\quad " + r"\text{, }".join(map(text, names)) + r"\text{:}\;"
            forms.append(f"{label} {{{working}}} = {_answer(entry)}" if working else f"{label} {_answer(entry)}")
        equation = None
        for numbers in reversed(dict.fromkeys(forms)):
            equation = Equation(self.name, self.symbols, numbers, equation)
        assert equation is not None
        return equation

    def maps(self) -> HeatMaps:
        maps = [replace(self.result, values=self._result())]
        for place, term in enumerate(self.terms):
            parts = term.factors
            if term.label:
                product = _product([part.values for part in parts])
                parts = (replace(self.result, label=term.label, values=product),)
            sign = "=" if place == 0 else "+" if term.sign > 0 else "−"
            maps += [replace(part, sign="×" if order else sign) for order, part in enumerate(parts)]
        if self.divisor:
            maps.append(replace(self.divisor, sign="÷"))
        return HeatMaps(self.name, tuple(maps))

    def _result(self) -> Matrix:
        size = sum(_product([np.abs(part.values) for part in term.factors]) for term in self.terms)
        divisor = abs(self.divisor.values.item()) if self.divisor else 1.0
        return np.where(np.abs(self.result.values) * divisor < _DUST * size, 0.0, self.result.values)


def _product(parts: Sequence[Matrix]) -> Matrix:
    return reduce(np.matmul, parts)


def _small(values: Matrix) -> bool:
    return values.shape[0] <= _MOST_ROWS and values.shape[1] <= _MOST_COLUMNS


def _number(value: float, digits: int = 4) -> str:
    if math.isfinite(value):
        return tex(value, digits)
    return r"\text{–}" if math.isnan(value) else r"\infty" if value > 0 else r"-\infty"


def _bracketed(values: Matrix, write: Callable[[float], str]) -> str:
    rows = r" \\ ".join(" & ".join(map(write, row)) for row in values.tolist())
    return rf"\begin{{bmatrix}} {rows} \end{{bmatrix}}"


def _answer(result: Matrix) -> str:
    return rf"\mathbf{{{_number(result.item()) if result.size == 1 else _bracketed(result, _number)}}}"


def _first_entry(whole: Products) -> Products:
    """A number for each term, or the few products that make up the only one."""
    if len(whole) == 1 and len(whole[0][1]) == 2:
        sign, (left, right) = whole[0]
        used = np.flatnonzero(left[0] * right[:, 0])
        if 0 < len(used) <= _MOST_COLUMNS:
            return [(sign, [left[:1, k : k + 1], right[k : k + 1, :1]]) for k in used]
    return [(sign, [_product(parts)[:1, :1]]) for sign, parts in whole]


def _rounded(values: Matrix, digits: int) -> Matrix:
    """As `tex` prints them."""
    return np.array(
        [[float(tex(x, digits).replace(r" \times 10^{", "e").rstrip("}")) for x in row] for row in values.tolist()]
    )


def _working(products: Products, result: Matrix, divisor: float | None) -> str:
    """The right side, with the fewest figures at which it comes to the result, or nothing if it never does."""
    if sum(len(parts) for _, parts in products) < (2 if divisor is None else 1) or not np.isfinite(result).all():
        return ""
    floor = 1e3 * _DUST * sum(_product([np.abs(part) for part in parts]) for _, parts in products)
    floor = floor / abs(divisor or 1)
    for digits in _DIGITS:
        total = sum(sign * _product([_rounded(part, digits) for part in parts]) for sign, parts in products)
        total = total / _rounded(np.array([[divisor or 1.0]]), digits)
        if np.isfinite(total).all() and (np.abs(total - result) <= 1.5e-3 * np.abs(result) + floor).all():
            terms = " ".join(_term(sign, parts, digits, not place) for place, (sign, parts) in enumerate(products))
            if divisor is None:
                return terms
            return f"{f'({terms})' if len(products) > 1 else terms} / {factor(divisor, digits)}"
    return ""


def _term(sign: int, parts: list[Matrix], digits: int, first: bool) -> str:
    written = []
    for place, part in enumerate(parts):
        if part.size > 1:
            after_number = place > 0 and parts[place - 1].size == 1
            written.append(r"\times " * after_number + _bracketed(part, lambda value: tex(value, digits)))
        elif place:
            written.append(rf"\times {factor(part.item(), digits)}")
        else:
            sign = -sign if part.item() < 0 else sign
            written.append(tex(abs(part.item()), digits))
    return " ".join(["-"] * bool(sign < 0) + ["+"] * (sign > 0 and not first) + written)


def explanation(lines: Sequence[Sum | Equation], sentence: str, pictures: Pictures) -> Explanation:
    """The pictures are shown one at a time, under their keys."""
    drawn = {name: picture for name, picture in pictures.items() if picture is not None}
    equations = tuple(line.equation() if isinstance(line, Sum) else line for line in lines)
    return Explanation.in_turn(equations, sentence, **drawn)
