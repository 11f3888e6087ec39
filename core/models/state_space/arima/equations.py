"""An order written out: in the equation language, and as the one equation of the textbooks.

With memory = eps / AR(L), the differenced series is const + MA(L) memory. The AR and the MA part so share one set of
lagged states. The undifferenced series adds its own lags, which start diffuse.
"""

from collections.abc import Mapping, Sequence
from itertools import product

from core.arrays import Vector
from core.models.state_space.arima.order import Order
from core.models.state_space.language import quoted
from core.models.state_space.polynomials import LagPolynomial
from core.wording import number

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_OWN_WORDS = ("const", "variance")


def weight_name(column: str) -> str:
    """The name of a regressor's coefficient: its column's, unless the model uses that name itself."""
    taken = column in _OWN_WORDS or (
        column[-1:].isdigit() and column.rstrip("0123456789") in ("ar", "ma", "sar", "sma")
    )
    return f"{column} (column)" if taken else column


def names_in_equations(order: Order, columns: Sequence[str]) -> dict[str, str]:
    """By the parameters' own names, in the order of the values."""
    coefficients = [name for polynomial in order.polynomials(0) for name in polynomial.names]
    names = {name: name for name in ["const"] * order.constant}
    names |= {weight_name(column): f"beta{k}" for k, column in enumerate(columns, 1)}
    names |= {name: name for name in [*coefficients, "variance"]}
    return {own: _unused(name, columns) for own, name in names.items()}


def equations(order: Order, columns: Sequence[str]) -> str:
    names, polynomials = names_in_equations(order, columns), order.polynomials(0)
    ar, ma = (_multiplied([each for each in polynomials if each.is_ar is side], names) for side in (True, False))
    series, memory, eps = (
        _unused(name, columns) for name in ("level" if order.lost else "deviation", "memory" if ar else "shock", "eps")
    )
    constant = [names["const"]] if order.constant else []
    regression = [f"{names[weight_name(column)]} * {quoted(column)}" for column in columns]
    lines = [f"y = {_sum([*constant * (not order.lost), *regression, series])}"]
    if order.lost or ma:
        both = {lag: [*ar.get(lag, ()), *ma.get(lag, ())] for lag in sorted({*ar, *ma})}
        past = [
            f"{'-' * bool(weight > 0)}{f'{abs(weight):.0f} * ' * bool(abs(weight) != 1)}{series}[t-{lag}]"
            for lag, weight in enumerate(order.differencing.tolist())
            if lag and weight
        ]
        lines.append(f"{series} = {_sum([*past, *constant * bool(order.lost), *_lagged(both, memory), eps])}")
        if both:
            lines.append(f"{memory} = {_sum([*_lagged(ar, memory), eps])}")
        starts = [f"start {series} = {'diffuse' if order.lost else 'stationary'}"]
        starts += [f"start {memory} = stationary"] * bool(both)
    else:
        lines.append(f"{series} = {_sum([*_lagged(ar, series), eps])}")
        starts = [f"start {series} = stationary"]
    # Undeclared, a parameter that resembles a column's name would be taken for a misspelling.
    declared = [f"parameter {name}" for name in names.values()] if columns else []
    return "\n".join([*lines, f"{eps} ~ normal({names['variance']})", *starts, *declared]) + "\n"


def _unused(name: str, columns: Sequence[str]) -> str:
    while name in columns:
        name += "_"
    return name


def _multiplied(polynomials: Sequence[LagPolynomial], names: Mapping[str, str]) -> dict[int, list[str]]:
    """The terms of the weight at each lag, as they stand on the right of the equation."""
    factors = [
        [(0, ""), *((k * each.stride, names[name]) for k, name in enumerate(each.names, 1))] for each in polynomials
    ]
    weights: dict[int, list[str]] = {}
    for terms in product(*factors):
        if used := [name for _, name in terms if name]:
            sign = "-" * (len(used) == 2 and polynomials[0].is_ar)
            weights.setdefault(sum(lag for lag, _ in terms), []).append(sign + " * ".join(used))
    return dict(sorted(weights.items()))


def _lagged(weights: Mapping[int, Sequence[str]], state: str) -> list[str]:
    return [
        f"{terms[0] if len(terms) == 1 else f'({_sum(terms)})'} * {state}[t-{lag}]" for lag, terms in weights.items()
    ]


def _sum(terms: Sequence[str]) -> str:
    return terms[0] + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])


def formula(order: Order, columns: Sequence[str], series: str, values: Vector) -> str:
    """Such as (1 − 0.874 L) [(1 − L) wpi − 0.750] = (1 − 0.412 L) ε."""

    def power(lag: int) -> str:
        return "L" if lag == 1 else f"L{lag}".translate(_SUPERSCRIPTS)

    def signed(value: float, factor: str = "") -> str:
        return f" {'−' if value < 0 else '+'} {number(abs(value))} {factor}".rstrip()

    def written(each: LagPolynomial) -> str:
        terms = enumerate(values[each.span] * (-1 if each.is_ar else 1), 1)
        return f"(1{''.join(signed(value, power(k * each.stride)) for k, value in terms if value)})"

    polynomials = order.polynomials(len(columns))
    ar, ma = ("".join(written(each) for each in polynomials if each.is_ar is side) for side in (True, False))
    differences = "".join(
        f"(1 − {power(lag)}){str(times).translate(_SUPERSCRIPTS) * (times > 1)}"
        for lag, times in ((1, order.d), (order.period, order.D))
        if times
    )
    left = series + "".join(signed(-values[order.constant + k], column) for k, column in enumerate(columns))
    if differences:
        left = f"{differences} ({left})" if columns else f"{differences} {left}"
    if order.constant:
        left += signed(-values[0])
    if ar:
        left = f"{ar} [{left}]" if order.constant or (columns and not differences) else f"{ar} {left}"
    return f"{left} = {ma} ε" if ma else f"{left} = ε"
