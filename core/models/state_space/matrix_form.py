"""Linear equations back as matrices, by collecting the coefficient of each state and noise."""

from collections.abc import Collection, Iterable, Mapping
from functools import reduce
from itertools import product
from typing import NamedTuple

from core.errors import InputError
from core.models.state_space.language import Program, quoted
from core.models.state_space.language.checks import Outline
from core.models.state_space.language.syntax import Node, read
from core.models.state_space.matrices import MOST_SERIES, MOST_STATES, Matrices, Place, unused

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_NOT_LINEAR = "This model is not linear, so it has no matrices."


class _Text(NamedTuple):
    """An expression, and how tightly it holds together."""

    text: str
    binding: int = _ATOM
    negative: bool = False

    def within(self, binding: int) -> str:
        if self.negative:
            signed = f"-{self._replace(negative=False).within(_PRODUCT)}"
            return signed if binding == _SUM else f"({signed})"
        return self.text if self.binding >= binding else f"({self.text})"

    def negated(self) -> "_Text":
        return self if self == _ZERO else self._replace(negative=not self.negative)


_ZERO, _ONE = _Text("0"), _Text("1")
_Terms = dict[tuple[str, int] | None, _Text]
"""The coefficient of each state or noise, by name and lag, and under None what is left."""


def _plus(a: _Text, b: _Text) -> _Text:
    if _ZERO in (a, b):
        return b if a == _ZERO else a
    tail = f"- {b.negated().within(_PRODUCT)}" if b.negative else f"+ {b.text}"
    return _Text(f"{a.within(_SUM)} {tail}", _SUM)


def _times(a: _Text, b: _Text, sign: str = "*") -> _Text:
    negative, a, b = a.negative != b.negative, a._replace(negative=False), b._replace(negative=False)
    if _ZERO in (a, b):
        return _ZERO
    if b == _ONE or (a == _ONE and sign == "*"):
        return (a if b == _ONE else b)._replace(negative=negative)
    if a == b and sign == "*":
        return _Text(f"{a.within(_ATOM)}^2", _POWER, negative)
    return _Text(f"{a.within(_PRODUCT)} {sign} {b.within(_PRODUCT if sign == '*' else _POWER)}", _PRODUCT, negative)


def _terms(node: Node, random: Collection[str]) -> _Terms:
    if node.kind in ("name", "quoted"):
        if node.text in random:
            return {(node.text, node.lag): _ONE}
        return {None: _Text(quoted(node.text) + f"[t-{node.lag}]" * bool(node.lag))}
    if not node.parts:
        return {None: _Text(node.text)}
    parts = [_terms(part, random) for part in node.parts]
    left, right = parts[0], parts[-1]
    if node.kind in ("negate", "-"):
        right = {key: value.negated() for key, value in right.items()}
    if node.kind == "negate":
        return right
    if node.kind in ("+", "-"):
        return {key: _plus(left.get(key, _ZERO), right.get(key, _ZERO)) for key in left | right}
    if node.kind in ("*", "/") and set(right) == {None}:
        return {key: _times(value, right[None], node.kind) for key, value in left.items()}
    if node.kind == "*" and set(left) == {None}:
        return {key: _times(left[None], value) for key, value in right.items()}
    if set(left | right) != {None}:
        raise InputError(_NOT_LINEAR)
    if node.kind == "^":
        return {None: _Text(f"{left[None].within(_ATOM)}^{right[None].within(_ATOM)}", _POWER)}
    return {None: _Text(f"{node.kind}({left[None].within(_SUM)})")}


def _plain(node: Node) -> _Text:
    return _terms(node, ())[None]


def _noise_covariances(outline: Outline) -> dict[tuple[str, str], _Text]:
    found = {(name, name): _plain(line.expressions[0]) for name, line in outline.noises.items()}
    for line in outline.pairs.values():
        (a, b), value = (subject.text for subject in line.subjects), _plain(line.expressions[0])
        if line.kind == "corr":
            value = _times(value, _Text(f"sqrt({_times(found[a, a], found[b, b]).within(_SUM)})"))
        found[a, b] = found[b, a] = value
    return found


def _spread(first: _Terms, second: _Terms, covariances: Mapping[tuple[str, str], _Text]) -> _Text:
    """The covariance of the noise in two equations."""
    parts: Iterable[_Text] = (
        _times(_times(first.get((a, 0), _ZERO), second.get((b, 0), _ZERO)), covariance)
        for (a, b), covariance in covariances.items()
    )
    return reduce(_plus, parts, _ZERO)


def matrices_of(text: str, columns: Collection[str]) -> Matrices:
    """Each deeper lag becomes a state of its own. Raises InputError for a model that has no matrices."""
    outline = Outline(read(text), columns)
    program, random = Program(outline), {*outline.transitions, *outline.noises}
    taken = {*columns, *random, *(parameter.name for parameter in program.parameters)}
    slots = [*((name, 0) for name in outline.transitions), *outline.hidden]
    if len(slots) > MOST_STATES or len(program.observed) > MOST_SERIES:
        raise InputError(f"The grids hold at most {MOST_STATES} states and {MOST_SERIES} series.")
    moves = [_terms(line.expressions[0], random) for line in outline.transitions.values()]
    moves += [{slot: _ONE} for slot in outline.hidden]
    seen = [_terms(line.expressions[0], random) for line in outline.observations.values()]
    covariances = _noise_covariances(outline)

    cells: dict[Place, _Text] = {}
    for rows, constant, design, covariance, back in ((moves, "c", "T", "Q", 1), (seen, "d", "Z", "H", 0)):
        for row, terms in enumerate(rows):
            cells[constant, row, 0] = terms.get(None, _ZERO)
            for column, (name, lag) in enumerate(slots):
                cells[design, row, column] = terms.get((name, lag + back), _ZERO)
        for i, j in product(range(len(rows)), repeat=2):
            cells[covariance, i, j] = _spread(rows[min(i, j)], rows[max(i, j)], covariances)
    for row, (name, _) in enumerate(slots):
        if (start := outline.starts.get(name)) is None:
            continue
        if start.kind == "normal":
            cells["start", row, 0], cells["start", row, 1] = map(_plain, start.expressions)
        else:
            cells["start", row, 1] = _Text(start.kind)

    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    return Matrices(
        tuple(unused(f"{name}_lag{lag}", taken) if lag else name for name, lag in slots),
        program.observed,
        {at: cell.within(_SUM) for at, cell in cells.items() if cell != _ZERO or (at[0], at[2]) == ("start", 1)},
        {line.name: lines[line.place.line - 1] for line in outline.statements if line.kind == "parameter"},
    )
