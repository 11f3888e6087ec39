"""The rows of a path, which a variance process shares with the likelihood. Column `lead` + t is period t.

Kernels are compiled with these numbers, so a change needs their cache cleared.
"""

SHOCK = 0
"""e_t, the return less its predicted mean."""
VARIANCE = 1
"""h_t."""
DRIVE = 2
"""What the variance regressors add to the intercept of the equation for h_t."""
TERM = 3
"""What the process adds to the period's log-likelihood, such as that of a measurement equation."""
OWN = 4
"""The first of the process's own rows: its inputs, and then its states."""
