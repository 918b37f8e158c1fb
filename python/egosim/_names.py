"""What Python's values mean as names and as records. The compiled half calls these for all but the usual."""

import datetime
import decimal
import enum
import math
import os
import uuid
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

Path: TypeAlias = str | os.PathLike[str]
# A number stands for its digits.
Name: TypeAlias = str | int


def plain(value: Any) -> Any:
    """The built-in value behind a scalar of NumPy or pyarrow. None for a missing one."""
    kind = type(value)
    if kind.__name__ in ("NAType", "NaTType"):
        return None
    if hasattr(value, "as_py"):
        value = value.as_py()
    elif kind.__module__ == "numpy" and getattr(value, "ndim", None) == 0:
        value = value.astype("datetime64[us]").item() if kind.__name__ == "datetime64" else value.item()
    return None if isinstance(value, float) and math.isnan(value) else value


def name(value: Any) -> str | None:
    value = plain(value.value if isinstance(value, enum.Enum) else value)
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, int | float | decimal.Decimal | uuid.UUID) and not isinstance(value, bool):
        return str(value)
    raise TypeError(f"a name is text or a number, and {value!r:.60} is of the type {type(value).__name__}")


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def record(value: Any) -> Any:
    value = plain(value)
    if value is None or is_collection(value):
        return () if value is None else value
    advice = "; split it" if isinstance(value, str) else ""
    raise TypeError(
        f"a record is a list of names, and {value!r:.60} is of the type {type(value).__name__}{advice}"
    )
