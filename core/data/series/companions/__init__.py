"""The columns that go with a series of returns: its high and low, a realised measure, and regressors."""
