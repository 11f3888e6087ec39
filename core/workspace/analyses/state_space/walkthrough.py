"""The worked example of the walkthrough paper: one Kalman step on a log squared return.

It is written as equations because the paper rounds the noise's mean and variance, which `sv-qml` holds exactly.
"""

from itertools import count

from core.data.reading.reader import parse_table
from core.data.series.selection import Selection
from core.workspace.project.project import Project
from core.workspace.project.setup import Setup
from core.workspace.project.source import Source
from core.workspace.project.specification import Specification
from core.workspace.project.state_space_choices import StateSpaceChoices

NAME = "Worked example"
REMARK = (
    "The walkthrough paper's example, in a set-up of its own: y = −2 is a log squared return, and h is log variance. "
    "Press → for each phase. The paper prints a log-likelihood of −1.92, but its terms add up to −1.807."
)
_EQUATIONS = """\
# y is a log squared return, and h the log variance.
y = a + h + eps
h = phi * h[t-1] + eta
eps ~ normal(H)
eta ~ normal(Q)

# The paper's prior. The long-run variance, Q / (1 - phi^2), would be 0.410.
start h = normal(0, 0.421)
"""
_VALUES = {"a": -1.27, "phi": 0.95, "H": 4.93, "Q": 0.04}


def walkthrough_setup() -> Setup:
    source = Source.of(parse_table("log square\n-2.0\n", "Walkthrough paper"), Selection("log square", "levels"))
    specification = Specification({"equations": _EQUATIONS}, _VALUES, {}, frozenset(_VALUES))
    choices = StateSpaceChoices("custom", {"custom": specification})
    return Setup(NAME, source, (source,), state_space=choices, page="state-space")


def unused_name(project: Project) -> str:
    """An earlier copy may have been edited, so it is never replaced."""
    names = (NAME if number == 1 else f"{NAME} {number}" for number in count(1))
    return next(name for name in names if project.place_of(name) is None)
