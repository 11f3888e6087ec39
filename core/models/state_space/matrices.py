"""A linear model as grids of text, and the equations that say the same.

    y_t = d + Z x_t + eps_t          eps_t ~ N(0, H)
    x_t = c + T x_{t-1} + eta_t      eta_t ~ N(0, Q)

A cell is a number or any expression of parameters, data columns and t.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations, count
from typing import NamedTuple, Self

from core.data.series.panel import OPEN_SERIES
from core.models.state_space.language import EquationError, parse, quoted

_NAME = re.compile(r'"[^"]*"|(?<![\w.])[^\W\d]\w*')
Place = tuple[str, int, int]
"""A part, a row and a column."""

MOST_STATES, MOST_SERIES = 30, 8
AUTOMATIC = "auto"
_WITHOUT_NUMBERS = (AUTOMATIC, "diffuse", "stationary")
_NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_QUOTED = re.compile(r'"[^"]*"')


class MatrixPart(NamedTuple):
    title: str
    meaning: str
    rows: str
    """What there is a row for: states or series."""
    columns: str | tuple[str, ...]
    """The same, or the headings themselves."""


PARTS = {
    "series": MatrixPart(
        "Series", "The data column that each row observes. y is the open series.", "series", ("Column",)
    ),
    "d": MatrixPart("d", "What is added to each series.", "series", ("Intercept",)),
    "Z": MatrixPart("Z", "How much of each state (across) is in each series (down).", "series", "states"),
    "H": MatrixPart("H", "The covariance of the observation noise. It is symmetric.", "series", "series"),
    "states": MatrixPart("State", "A name for each state.", "states", ("Name",)),
    "c": MatrixPart("c", "What is added to each state at every step.", "states", ("Intercept",)),
    "T": MatrixPart("T", "How much of each previous state (across) is in each new one (down).", "states", "states"),
    "Q": MatrixPart("Q", "The covariance of the state noise. It is symmetric.", "states", "states"),
    "start": MatrixPart(
        "Start",
        "Each state at the first step. For the variance, type a value, or diffuse (nothing is known), "
        "stationary (its long-run law) or auto (stationary where it can be).",
        "states",
        ("Mean", "Variance"),
    ),
}


def unused(stem: str, taken: Collection[str]) -> str:
    """A name like `stem` that equations can use and that is not taken."""
    stem = re.sub(r"\W+", "_", stem).strip("_")
    return next(name for k in count(1) if (name := stem if k == 1 else f"{stem}_{k}") not in taken)


@dataclass(frozen=True)
class Matrices:
    states: tuple[str, ...]
    series: tuple[str, ...]
    cells: Mapping[Place, str] = field(default_factory=dict)
    """Those that are not zero, or for a start, not automatic."""
    declarations: Mapping[str, str] = field(default_factory=dict)
    """The `parameter` line of each parameter that has one."""

    @classmethod
    def new(cls) -> Self:
        """A random walk seen through noise."""
        return cls((), ()).resized(1, 1, ("y",))

    def headers(self, part: str) -> tuple[str, ...]:
        columns = PARTS[part].columns
        return getattr(self, columns) if isinstance(columns, str) else columns

    def rows(self, part: str) -> list[list[str]]:
        height, width = len(getattr(self, PARTS[part].rows)), len(self.headers(part))
        return [[self[part, row, column] for column in range(width)] for row in range(height)]

    def __getitem__(self, place: Place) -> str:
        part, row, _ = place
        if part in ("states", "series"):
            return str(getattr(self, part)[row])
        return self.cells.get(place, _blank(place))

    def locate(self, place: Place) -> str:
        part, row, column = place
        return f"{PARTS[part].title}, row {row + 1}" + (f", column {column + 1}" * (len(self.headers(part)) > 1))

    def with_cell(self, place: Place, text: str) -> Self:
        """A cell of H or Q changes with its mirror image. An emptied cell is zero."""
        (part, row, column), text = place, " ".join(text.replace("−", "-").split())
        if part == "states":
            return replace(self, states=(*self.states[:row], text, *self.states[row + 1 :]))
        if part == "series":
            return replace(self, series=(*self.series[:row], text, *self.series[row + 1 :]))
        cells = {**self.cells, place: text, **({(part, column, row): text} if part in ("H", "Q") else {})}
        return replace(self, cells={at: cell for at, cell in cells.items() if cell not in ("", _blank(at))})

    def resized(self, states: int, series: int, columns: Sequence[str]) -> Self:
        """A new state is a random walk, and a new series is the next free column, with noise of its own."""
        taken, cells = {*columns, *self._names()}, dict(self.cells)
        names, observed = list(self.states[:states]), list(self.series[:series])
        for row in range(len(names), states):
            names.append(unused(f"x{row + 1}", taken))
            cells |= {("T", row, row): "1", ("Q", row, row): unused(f"var_{names[-1]}", taken)}
        for row in range(len(observed), series):
            observed.append(next((column for column in columns if column not in observed), ""))
            cells |= {("Z", row, 0): "1", ("H", row, row): unused(f"var_obs{row + 1 if row else ''}", taken)}
        shape = replace(self, states=tuple(names), series=tuple(observed))
        return replace(shape, cells={place: cells[place] for place in shape._places() if place in cells})

    def _places(self) -> Iterator[Place]:
        for name, part in PARTS.items():
            for row in range(len(getattr(self, part.rows))):
                yield from ((name, row, column) for column in range(len(self.headers(name))))

    def _names(self) -> set[str]:
        return {*self.states, *self.series, *(name for text in self.cells.values() for name in _names_in(text))}

    def problems(self, columns: Collection[str]) -> dict[Place, str]:
        """What is wrong with each bad cell."""
        return {place: problem for place in self._places() if (problem := self._problem(place, columns))}

    def _problem(self, place: Place, columns: Collection[str]) -> str:
        (part, row, column), text = place, self[place]
        if part == "series":
            if text not in columns:
                return "Choose one of the open table's number columns."
            return "This column is observed twice." if text in self.series[:row] else ""
        if part == "states":
            if quoted(text) != text:
                return "A state needs a name of letters, digits and _, which is not a word of the language."
            return f"{text} already names a column or a state." if text in (*columns, *self.states[:row]) else ""
        if place not in self.cells or (part == "start" and column == 1 and text in _WITHOUT_NUMBERS):
            return ""
        if part == "start" and column == 0 and self["start", row, 1] in _WITHOUT_NUMBERS:
            return "A starting mean needs a value for its variance."
        is_variance = (part in ("H", "Q") and row == column) or (part == "start" and column == 1)
        if is_variance and _NUMBER.fullmatch(text) and float(text) < 0:
            return "A variance cannot be negative."
        if part in ("H", "Q") and "0" in (self[part, row, row], self[part, column, column]):
            return "A covariance needs both of its variances on the diagonal."
        if states := [name for name in _names_in(text) if name in self.states]:
            return f"{states[0]} is a state, which a cell cannot hold. Write a non-linear model as equations."
        return "" if _NUMBER.fullmatch(text) else _expression_problem(text, columns)

    def equations(self, columns: Collection[str] = ()) -> str:
        """The same model in the equation language. Noises get names that no column or parameter has."""
        taken, lines, noise_lines = {*columns, *self._names()}, [], []
        for names, constant, design, covariance, stem, lag in (
            (self.states, "c", "T", "Q", "eta", "[t-1]"),
            (self.series, "d", "Z", "H", "eps", ""),
        ):
            noises = {}
            for row, name in enumerate(names):
                terms = [_term(self[constant, row, 0], "")]
                terms += [_term(self[design, row, k], state + lag) for k, state in enumerate(self.states)]
                if (variance := self[covariance, row, row]) != "0":
                    noises[row] = unused(f"{stem}_{name}", taken)
                    taken.add(noises[row])
                    terms.append(noises[row])
                    noise_lines.append(f"{noises[row]} ~ normal({variance})")
                lines.append(f"{quoted(name)} = {_sum(terms)}")
            noise_lines += [
                f"cov({noises[i]}, {noises[j]}) = {self[covariance, i, j]}"
                for i, j in combinations(noises, 2)
                if self[covariance, i, j] != "0"
            ]
        for state, (mean, variance) in zip(self.states, self.rows("start"), strict=True):
            if variance != AUTOMATIC:
                start = variance if variance in _WITHOUT_NUMBERS else f"normal({mean}, {variance})"
                noise_lines.append(f"start {state} = {start}")
        noise_lines += [line for name, line in self.declarations.items() if name in self._names()]
        return "\n".join([*lines, *noise_lines]) + "\n"


def _blank(place: Place) -> str:
    return AUTOMATIC if (place[0], place[2]) == ("start", 1) else "0"


def _names_in(text: str) -> list[str]:
    return re.findall(r"(?<![\w.])[^\W\d]\w*", _QUOTED.sub("", text))


def _expression_problem(text: str, columns: Collection[str]) -> str:
    """Try the text as the end of a line in a model that is otherwise sound."""
    if "#" in _QUOTED.sub("", text):
        return "A cell cannot hold a comment."
    taken = {*columns, *_names_in(text)}
    state, noise, series = (unused(stem, taken) for stem in ("x00", "e00", "y00"))
    model = f"{state} = {state}[t-1]\n{noise} ~ normal(1)\n{series} = {state} + {noise} + {text}"
    try:
        parse(model, (*columns, series))
    except EquationError as error:
        return error.problem
    return ""


def _term(cell: str, factor: str) -> str:
    if cell == "0":
        return ""
    if not factor:
        return cell
    if cell in ("1", "-1"):
        return cell[:-1] + factor
    is_product = _NUMBER.fullmatch(cell) or not re.search(r"[-+]", re.sub(r'"[^"]*"|\[.*?\]', "", cell)[1:])
    return f"{cell} * {factor}" if is_product else f"({cell}) * {factor}"


def _sum(terms: Sequence[str]) -> str:
    first, *rest = [term for term in terms if term] or ["0"]
    return first + "".join(f" - {term[1:].lstrip()}" if term[0] == "-" else f" + {term}" for term in rest)


def apart_from(columns: Collection[str], text: str, meant: Collection[str]) -> str:
    """Rename each state, noise and parameter that would be taken for one of `columns`, other than those `meant`."""
    names = set(_NAME.findall(text))
    clashes = {name for name in names & {*columns} - {*meant, OPEN_SERIES} if quoted(name) == name}
    return _NAME.sub(lambda name: unused(name[0], {*names, *columns}) if name[0] in clashes else name[0], text)
