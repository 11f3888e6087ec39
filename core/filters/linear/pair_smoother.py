"""The Rauch-Tung-Striebel smoother for two states with T = diag(1, phi), which needs only a filter's moments.

It therefore also serves a mixture of Kalman filters, whose innovations are not those of any one linear system.
"""

import numpy as np

from core.arrays import Matrix, Stack
from core.jit.kernel import kernel

_SINGULAR = 1e-13


@kernel
def gain(P: Matrix, S: Matrix, S_inf: Matrix, phi: float) -> tuple[float, float, float, float]:
    """J = P T' S^-1 by rows, from the filtered P and the next predicted S, in the limit S + kappa S_inf.

    With W the limit of the inverse, J = P T' W + (I - S W). The second part also covers a singular S.
    """
    Waa = Wab = Wbb = 0.0
    if S_inf[0, 0] + S_inf[1, 1] > 0:
        if S_inf[0, 0] * S_inf[1, 1] - S_inf[0, 1] ** 2 <= _SINGULAR * S_inf[0, 0] * S_inf[1, 1]:
            na, nb = (S_inf[1, 1], -S_inf[0, 1]) if S_inf[1, 1] > 0 else (0.0, 1.0)
            size = na * na * S[0, 0] + 2 * na * nb * S[0, 1] + nb * nb * S[1, 1]
            if size > 0:
                Waa, Wab, Wbb = na * na / size, na * nb / size, nb * nb / size
    else:
        det = S[0, 0] * S[1, 1] - S[0, 1] ** 2
        if det > _SINGULAR * S[0, 0] * S[1, 1]:
            Waa, Wab, Wbb = S[1, 1] / det, -S[0, 1] / det, S[0, 0] / det
        elif S[1, 1] > 0:
            Wbb = 1 / S[1, 1]
        elif S[0, 0] > 0:
            Waa = 1 / S[0, 0]
    Daa, Dab, Dba, Dbb = P[0, 0] - S[0, 0], phi * P[0, 1] - S[0, 1], P[0, 1] - S[0, 1], phi * P[1, 1] - S[1, 1]
    return 1 + Daa * Waa + Dab * Wab, Daa * Wab + Dab * Wbb, Dba * Waa + Dbb * Wab, 1 + Dba * Wab + Dbb * Wbb


@kernel
def smooth(a: Matrix, S: Stack, S_inf: Stack, m: Matrix, P: Stack, phi: float) -> tuple[Matrix, Stack]:
    """From predicted (a, S) and filtered (m, P), of shapes (n, 2) and (n, 2, 2), and S_inf for the first k steps:

    m_t|n = m_t + J (m_{t+1}|n - a_{t+1})       P_t|n = P_t - J T P_t - P_t T' J' + J (S_{t+1} + P_{t+1}|n) J'
    """
    mean, V, none = m.copy(), P.copy(), np.zeros((2, 2))
    for t in range(len(m) - 2, -1, -1):
        Jaa, Jab, Jba, Jbb = gain(P[t], S[t + 1], S_inf[t + 1] if t + 1 < len(S_inf) else none, phi)
        da, db = mean[t + 1, 0] - a[t + 1, 0], mean[t + 1, 1] - a[t + 1, 1]
        mean[t, 0] += Jaa * da + Jab * db
        mean[t, 1] += Jba * da + Jbb * db
        Paa, Pab, Pbb = P[t, 0, 0], P[t, 0, 1], P[t, 1, 1]
        Gaa, Gab = S[t + 1, 0, 0] + V[t + 1, 0, 0], S[t + 1, 0, 1] + V[t + 1, 0, 1]
        Gbb = S[t + 1, 1, 1] + V[t + 1, 1, 1]
        Xaa, Xab = Jaa * Gaa + Jab * Gab - Paa, Jaa * Gab + Jab * Gbb - phi * Pab
        Xba, Xbb = Jba * Gaa + Jbb * Gab - Pab, Jba * Gab + Jbb * Gbb - phi * Pbb
        V[t, 0, 0] += Xaa * Jaa + Xab * Jab - Jaa * Paa - Jab * phi * Pab
        V[t, 1, 1] += Xba * Jba + Xbb * Jbb - Jba * Pab - Jbb * phi * Pbb
        V[t, 0, 1] = V[t, 1, 0] = Pab + Xaa * Jba + Xab * Jbb - Jaa * Pab - Jab * phi * Pbb
    return mean, V
