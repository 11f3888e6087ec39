"""Typed equations as a tape of instructions, its interpreter, and the recursions that call it at every step.

They share a file because a kernel calls only kernels of its own file. A new model is new data for the same machine
code, so nothing is compiled for it. The registers hold, in order: the m states, the noises, one row of data, and
then parameters, constants and intermediate results.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from core.arrays import Matrix, Stack, Vector
from core.filters.jit import kernel

Indices = NDArray[np.int64]

ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, NEGATE, EXP, LOG, SQRT, SIN, COS, TANH, ABS, LOGISTIC, SIGN = range(15)
NOT_NEGATIVE = 15  # its argument, or NaN if that is negative
TIMES_LOG = 16  # a log(b), and 0 where a is 0


class Tape(NamedTuple):
    """k functions f(x, w) of m states and s noises, with their derivatives."""

    code: Indices  # (length, 4): operation, register of the result, registers of the two arguments
    value_length: int  # so many instructions give f; the rest give its derivatives
    outputs: Indices  # (k, 1 + m + s): the registers of f, df/dx and df/dw
    data: Matrix  # (n, columns): row t is loaded at step t
    data_register: int


@kernel
def execute(code: Indices, length: int, v: Vector) -> None:
    """v[result] = operation(v[a], v[b]) for the first `length` instructions. Outside a domain the result is NaN."""
    for i in range(length):
        operation, a, b = code[i, 0], v[code[i, 2]], v[code[i, 3]]
        if operation == ADD:
            result = a + b
        elif operation == MULTIPLY:
            result = a * b
        elif operation == SUBTRACT:
            result = a - b
        elif operation == DIVIDE:
            result = a / b
        elif operation == POWER:
            result = a * a if b == 2.0 else a**b
        elif operation == NEGATE:
            result = -a
        elif operation == EXP:
            result = math.exp(a)
        elif operation == LOG:
            result = math.log(a)
        elif operation == SQRT:
            result = math.sqrt(a)
        elif operation == SIN:
            result = math.sin(a)
        elif operation == COS:
            result = math.cos(a)
        elif operation == TANH:
            result = math.tanh(a)
        elif operation == ABS:
            result = abs(a)
        elif operation == LOGISTIC:
            result = 1.0 / (1.0 + math.exp(-a))
        elif operation == SIGN:
            result = 1.0 if a > 0.0 else -1.0 if a < 0.0 else a
        elif operation == NOT_NEGATIVE:
            result = a if a >= 0.0 else math.nan
        else:
            result = 0.0 if a == 0.0 else a * math.log(b)
        v[code[i, 1]] = result


@kernel
def tabulate(code: Indices, outputs: Indices, v: Vector, data: Matrix, data_register: int, out: Matrix) -> None:
    """out[t, j] = register outputs[j] after the code has run on row t of the data. out is (n, len(outputs))."""
    for t in range(out.shape[0]):
        for j in range(data.shape[1]):
            v[data_register + j] = data[t, j]
        if code.shape[0]:
            execute(code, code.shape[0], v)
        for j in range(outputs.shape[0]):
            out[t, j] = v[outputs[j]]


@kernel
def _load(tape: Tape, t: int, v: Vector) -> None:
    for j in range(tape.data.shape[1]):
        v[tape.data_register + j] = tape.data[t, j]


@kernel
def simulate(f: Tape, g: Tape, v: Vector, eta: Matrix, eps: Matrix, feedback: Indices, x: Matrix, y: Matrix) -> None:
    """x_t = f(x_{t-1}, eta_t) from the given x[0], and y_t = g(x_t, eps_t), into x (n, m) and y (n, p).

    A row (column, series, lag) of `feedback` says that this column of the data is an earlier value of y itself.
    """
    n, m = x.shape
    for t in range(n):
        for observing in range(0 if t else 1, 2):
            tape, noise, out, source = (g, eps, y, t) if observing else (f, eta, x, t - 1)
            _load(tape, t, v)
            for j in range(feedback.shape[0]):
                if t >= feedback[j, 2]:
                    v[tape.data_register + feedback[j, 0]] = y[t - feedback[j, 2], feedback[j, 1]]
            for j in range(m):
                v[j] = x[source, j]
            for j in range(noise.shape[1]):
                v[m + j] = noise[t, j]
            execute(tape.code, tape.value_length, v)
            for j in range(out.shape[1]):
                out[t, j] = v[tape.outputs[j, 0]]


class NonlinearSystem(NamedTuple):
    """x_t = f(x_{t-1}, eta_t), y_t = g(x_t, eps_t), x_1 ~ N(a1, P1). Q and H have n rows, or 1 if constant."""

    f: Tape
    g: Tape
    registers: Vector  # with the parameters, and all that follows from them alone, in place
    Q: Stack  # (n, r, r): the covariance of eta
    H: Stack  # (n, q, q): the covariance of eps
    a1: Vector  # (m,)
    P1: Matrix  # (m, m)
    unobservable: NDArray[np.bool_]  # (n, p): cells of y that count as missing because g lacks an input there
