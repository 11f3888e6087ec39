"""How big a typed model may be. Past these a text is refused at once, whoever wrote it."""

CHARACTERS = 20_000
PIECES_IN_A_LINE = 500  # names, numbers and signs
NESTING = 30
STATES = 60  # with the hidden ones
SERIES = 20
NOISES = 60  # of each kind
PARAMETERS = 100
LAG = 60
EXPONENT = 100
OPERATIONS = 100_000  # in the equations and all their derivatives
