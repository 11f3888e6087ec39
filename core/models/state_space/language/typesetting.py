"""Statements as TeX, in the dialect that the window's typesetter reads."""

import re

from core.models.state_space.language.checks import Outline
from core.models.state_space.language.syntax import Node, Statement

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho sigma tau phi chi psi omega"
_LETTERS = {**{name: rf"\{name} " for name in _GREEK.split()}, "eps": r"\epsilon "}
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_BINDING = {"+": _SUM, "-": _SUM, "negate": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER}


def typeset(outline: Outline) -> list[str]:
    """The equations, noises and correlations, in the order of the text."""
    writer = _Writer({*outline.columns, *outline.transitions, *outline.noises})
    shown = ("equation", "noise", "corr", "cov")
    return [writer.statement(statement) for statement in outline.statements if statement.kind in shown]


def _bracketed(tex: str) -> str:
    return rf"\left( {tex} \right)"


def _text(words: str) -> str:
    return r"\text{" + words.replace("{", "(").replace("}", ")") + "}"


def _symbol(name: str) -> str:
    return _LETTERS.get(name) or (name if re.fullmatch("[A-Za-z]", name) else _text(name))


class _Writer:
    def __init__(self, timed: set[str]) -> None:
        self._timed = timed

    def statement(self, statement: Statement) -> str:
        left, right = ", ".join(map(self._name, statement.subjects)), self._write(statement.expressions[0])
        if statement.kind == "equation":
            return f"{left} = {right}"
        if statement.kind == "noise":
            return rf"{left} \sim N {_bracketed(f'0, {right}')}"
        return f"{_text(statement.kind)} {_bracketed(left)} = {right}"

    def _name(self, node: Node) -> str:
        indexed = re.fullmatch(r"([A-Za-z]+)_?([0-9]+)", node.text)
        base, scripts = _symbol(node.text), []
        if indexed and (len(indexed[1]) == 1 or indexed[1] in _LETTERS):
            base, scripts = _symbol(indexed[1]), [indexed[2]]
        if node.text in self._timed:
            scripts.append(f"t-{node.lag}" if node.lag else "t")
        return f"{base}_{{{','.join(scripts)}}}" if scripts else base

    def _write(self, node: Node, least: int = _SUM) -> str:
        """In brackets if it binds less tightly than `least`."""
        kind, parts, write = node.kind, node.parts, self._write
        if kind in ("name", "quoted"):
            tex = self._name(node)
        elif not parts:
            tex = {"t": "t", "pi": r"\pi "}.get(kind) or _text(node.text)
        elif kind in ("+", "-"):
            tex = f"{write(parts[0])} {kind} {write(parts[1], _PRODUCT)}"
        elif kind == "*":
            sign = r"\cdot" if {part.kind for part in parts} != {"name"} else r"\,"
            left = write(parts[0], _SUM if parts[0].kind == "negate" else _PRODUCT)
            tex = f"{left} {sign} {write(parts[1], _PRODUCT)}"
        elif kind == "/":
            tex = rf"\frac{{{write(parts[0])}}}{{{write(parts[1])}}}"
        elif kind == "^":
            tex = f"{write(parts[0], _ATOM)}^{{{write(parts[1])}}}"
        elif kind == "negate":
            tex = f"-{write(parts[0], _PRODUCT)}"
        elif kind == "sqrt":
            tex = rf"\sqrt{{{write(parts[0])}}}"
        else:
            tex = _text("ln" if kind == "log" else kind) + _bracketed(write(parts[0]))
        return _bracketed(tex) if _BINDING.get(kind, _ATOM) < least else tex
