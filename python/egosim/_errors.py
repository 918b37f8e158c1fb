"""The exceptions, and the warning."""


class Error(Exception):
    """The base of egosim's exceptions. Alone, it refuses a sound request, as to overwrite an index."""


class UsageError(Error, ValueError):
    """An argument has a wrong value, or two contradict each other."""


class InputError(Error, ValueError):
    """The input is cut, damaged, ambiguous or over a limit."""


class UnknownEntityError(Error, KeyError):
    """No record holds the entity `name`. `suggestions` has known names that look like it."""

    name: str
    suggestions: list[str]

    # KeyError would put the message in quotes.
    __str__ = Exception.__str__


class BudgetError(Error, MemoryError):
    """The work does not fit in `memory=`. `needed` is a number of bytes that would do."""

    needed: int


class FileError(Error, OSError):
    """The system refused to read or write a file. `__cause__` is its own exception."""


class DamagedError(Error):
    """A file of an index is missing, cut or fails its checksum."""


class BusyError(Error):
    """Another process is changing the index."""


class EgosimWarning(UserWarning):
    """The work was done, but perhaps not as it was meant."""
