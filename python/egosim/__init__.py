"""Finds which things belong together, from the records in which they appear.

A record is a set of entities: a question's tags, a paper's keywords, a basket's items.

>>> import egosim
>>> index = egosim.build([["a", "b", "g"], ["a", "b"], ["a", "c"], ["b", "c", "d"], ["e"]])
>>> index.score("a", "b", measure="ego")
1.0
>>> list(index.similar("c", k=1))
[('d', 2.0, 1)]
"""

from ._errors import (
    BudgetError,
    BusyError,
    DamagedError,
    EgosimWarning,
    Error,
    FileError,
    InputError,
    UnknownEntityError,
    UsageError,
)
from ._index import Index, build, open, peek
from ._native import VERSION as _VERSION
from ._pictures import Network, Report
from ._table import Table

__version__: str = _VERSION

__all__ = [
    "BudgetError",
    "BusyError",
    "DamagedError",
    "EgosimWarning",
    "Error",
    "FileError",
    "Index",
    "InputError",
    "Network",
    "Report",
    "Table",
    "UnknownEntityError",
    "UsageError",
    "build",
    "open",
    "peek",
]

# Tracebacks and help() then show the names that are promised.
for _name in __all__:
    globals()[_name].__module__ = __name__
