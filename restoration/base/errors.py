"""The two ways in which work ends early."""


class InputError(ValueError):
    """Input that cannot be used. The message is one sentence that names the file and the cause."""


class Cancelled(Exception):
    """The caller asked for the work to stop."""
