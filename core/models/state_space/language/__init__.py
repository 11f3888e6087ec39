"""The language in which users type a state-space model. docs/reference/equations.md is its manual.

    text -> syntax (statements) -> checks (an Outline) -> compiler (derivatives, tapes) -> Program

The text is only ever matched against a fixed grammar. No part of it is executed or compiled.
"""

from core.models.state_space.language.checks import ParameterSpec
from core.models.state_space.language.program import Program, parse
from core.models.state_space.language.tokens import EquationError, quoted

__all__ = ["EquationError", "ParameterSpec", "Program", "parse", "quoted"]
