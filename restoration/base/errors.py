"""The ways in which work ends early."""

import logging


class InputError(ValueError):
    """Input that cannot be used. The message is one sentence that names the file and the cause."""


class ClusterError(InputError):
    """A cluster failed. The input is not at fault, so what is finished stays."""


class Cancelled(Exception):
    """The caller asked for the work to stop."""


def sentence_for(error: Exception) -> str:
    """What to tell the user about a failure. Only the terminal gets a traceback."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for these files; try fewer or smaller ones."
    if isinstance(error, OSError) and error.strerror:
        return f"A file could not be read or written: {error.strerror}."
    logging.getLogger(__name__).error("Unexpected failure", exc_info=error)
    return (
        f"This failed because of a fault in the program ({type(error).__name__}); "
        "the terminal that started the app has the details."
    )
