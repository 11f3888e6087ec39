"""The failures that are a user's business. Their text is shown as it stands, so it is a plain sentence."""


class InputError(ValueError):
    """A file, a choice or a value cannot be used. The message names the cause and, if it can, the cure."""


class FitError(RuntimeError):
    """The data were acceptable, but no parameter values gave a finite likelihood."""
