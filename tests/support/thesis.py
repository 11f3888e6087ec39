"""The thesis's filters with dense matrices in its own order of states, and small option files to run them on."""

from types import SimpleNamespace

import numpy as np
from scipy.special import ndtr, softmax

from core.data.options.book import read_book
from core.data.reading.reader import parse_table
from core.job import Job


def design(strikes):
    return np.column_stack([np.ones(len(strikes)), np.maximum(strikes[:0:-1] - strikes[:, None], 0)])


def link(state):
    return np.append(np.exp(state[0]), softmax(state[1:]))


def jacobian(values):
    slopes = np.diag(values)
    slopes[1:, 1:] -= np.outer(values[1:], values[1:])
    return slopes


def dense_runs(strike, price, extended, runs=1, moves=True, var_price=None, var_state=None, per_strike=False):
    """The last run: its states and covariances after each price, its predictions, and the variances it used."""
    strikes, places = np.unique(strike, return_inverse=True)
    size, matrix = len(strikes), design(strikes)
    state = np.append(price[places == size - 1].mean(), np.full(size - 1, 1 / (size - 1)))
    state, identity = np.log(state) if extended else state, np.eye(size)
    covariance, noise, drift = identity, np.full(size, price.var(ddof=1)), float(moves)
    for _ in range(runs):
        noise = noise if var_price is None else np.full(size, var_price)
        run = SimpleNamespace(states=[state], covariances=[], predicted=[], variances=[], drift=var_state or drift)
        for place, observed in zip(places, price, strict=True):
            covariance = covariance + run.drift * identity
            values = link(state) if extended else state
            row = matrix[place] @ jacobian(values) if extended else matrix[place]
            predicted, variance = matrix[place] @ values, row @ covariance @ row + noise[place]
            gain = covariance @ row / variance
            state = state + gain * (observed - predicted)
            covariance = (identity - np.outer(gain, row)) @ covariance
            run.states.append(state)
            run.covariances.append(covariance)
            run.predicted.append(predicted)
            run.variances.append(variance)
        squares = (price - run.predicted) ** 2
        noise = np.full(size, squares.mean())
        if per_strike:
            noise = (np.bincount(places, squares) + 2 * noise) / (np.bincount(places) + 2)
        drift = moves * np.mean(np.diff(run.states, axis=0) ** 2)
    run.states = run.states[1:]
    return run


def black_calls(strike, forward=100.0, deviation=0.1):
    upper = np.log(forward / strike) / deviation + deviation / 2
    return forward * ndtr(upper) - strike * ndtr(upper - deviation)


def trades(*days, count=240, seed=0, kind="C"):
    """A book with a day of noisy Black prices for each list of strikes. The forward is 100 and the rate is 0."""
    random, lines = np.random.default_rng(seed), ["date,time,expiry,type,strike,price,underlying,rate"]
    for day, strikes in enumerate(days):
        strike = random.permutation(np.resize(np.array(strikes, dtype=float), count))
        time_value = (black_calls(strike) - np.maximum(100 - strike, 0)) * (1 + 0.02 * random.normal(size=count))
        price = time_value + np.maximum(100 - strike if kind == "C" else strike - 100, 0)
        for t in range(count):
            clock = f"{9 + t // 3600:02}:{t // 60 % 60:02}:{t % 60:02}"
            lines.append(f"2024-03-0{4 + day},{clock},2024-06-03,{kind},{strike[t]:g},{price[t]:.6f},100,0")
    return read_book(parse_table("\n".join(lines)))


def fitted(model, book, fixed=None, train=None, **settings):
    model, fixed = model(book, settings, train), fixed or {}
    fit = model.fit(fixed, Job())
    return model, fit, model.run(fit.values, fixed, Job())
