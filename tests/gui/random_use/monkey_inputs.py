"""What the monkey types, presses and pastes."""

import numpy as np
import pandas as pd

SENSIBLE = ("0", "1", "2", "5", "20", "0.5", "0.05", "0.94", "0,97", "-0.3", "95", "99", "100", "250", "1e-4")
# The odd capitals let the watch tell an echo of these two from a number that went wrong.
SILLY = (
    *("", " ", "-1", "1e308", "-1e308", "1e-320", "1e-30", "1e30", "0.9999999999999999", "99999999999999999999"),
    *("nAn", "iNf", "1,000", "1/0", "50%", "abc", "<b>&x", "=1+1", "{0}", "%s", "'", "2020-02-30", "é−½", "x" * 70),
)
CODE = ("\n", " + ", " * 0", "[-1]", "[-99]", "(", "^2", "exp(", "level", " = ", "~", "#", "\nx = x[-1]", "1e200 * ")
KEYS = (
    *("Tab", "Tab", "Backtab", "Left", "Right", "Right", "Up", "Down", "Down", "PgUp", "PgDown", "Home", "End"),
    *("Space", "Return", "Esc", "Del", "Backspace", "+", "-", "P", "1", "3", "F2", "Ctrl+A", "Ctrl+C", "Ctrl+Return"),
    *("G", "S", "N", "Shift+N", "M", "T"),
)
DATES = ("2001", "2001-03", "2001-03-04", "4 March 2001", "03/04/2001", "10:30", "1900-01-01", "9999", "17")
SHORTCUTS = ("F5", "F6", "F6", "F6", "F1", "Ctrl+0", "Ctrl++", "Ctrl+-", "Ctrl+L", "Ctrl+S", "Ctrl+E", "Ctrl+V")
_NAMES = (["Close"], ["ACME", "Market"], ["<i>A&B", "=C1", "{x}", "Mkt-RF", "RF"])
_NO_TABLES = ("", "hello", "a,b\n", "1\n2", '"\n"', "Date,Close\n2020-01-01,x", "\t\t\n\t\t")


def table(random, sound=False):
    """Prices or returns as a spreadsheet would copy them, often with something wrong unless `sound`."""
    if not sound and random.random() < 0.1:
        return random.choice(_NO_TABLES)
    rows = 300 if sound else random.choice((3, 12, 35, 70, 150, 300, 300))
    draws = np.random.default_rng(random.getrandbits(32))
    names = ["ACME", "Market"] if sound else random.choice(_NAMES)
    returns = 0.01 * (draws.standard_t(4, (rows, len(names))) + draws.standard_normal((rows, 1)))
    frame = pd.DataFrame(random.choice((returns, 100 * returns, 50 * np.exp(returns.cumsum(0)))), columns=names)
    first, row = names[0], random.randrange(rows)
    match None if sound else random.randrange(14):
        case 0:
            frame[random.choice(names)] = random.choice((0.0, 7.0))
        case 1:
            frame.loc[row : row + rows // 3, first] = np.nan
        case 2:
            frame.loc[row, first] = random.choice((0, -5, 1e9, 1e200))
        case 3:
            frame *= random.choice((1e-12, 1e12))
        case 4:
            frame.loc[row:, first] = frame.loc[row, first]
        case 5:
            frame[names[-1]] = frame[first]
    if spacing := random.choice(("B", "B", "B", "W", "MS", "h", None)):
        frame.insert(0, "Date", pd.date_range("2001-01-01", periods=rows, freq=spacing))
    return frame[:: random.choice((1, 1, -1))].to_csv(sep="\t" if sound else random.choice("\t,;"), index=False)
