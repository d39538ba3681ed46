"""The two kinds of failure that users see as a message and never as a traceback."""


class InputError(ValueError):
    """A file, key or option is wrong. The message names it, and a command exits with status 2."""


class RunError(RuntimeError):
    """A run started and could not finish. The message says why, and a command exits with status 1."""
