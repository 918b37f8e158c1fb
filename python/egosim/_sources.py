"""The things that hold records, as paths or as batches for the compiled half."""

import csv
import datetime
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Protocol, TypeAlias, TypedDict

from . import _native
from ._errors import UsageError
from ._names import Name, Path, is_collection, name, plain

# A pandas frame and a matrix are converted this many rows at a time.
SLICE = 1 << 16


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


class SparseMatrix(Protocol):
    def tocsr(self) -> Any: ...


Source: TypeAlias = Path | ArrowStream | SparseMatrix | Iterable[Any]
# A file, or its rows: names, tuples, a dict or a frame.
Rows: TypeAlias = Path | ArrowStream | Iterable[Any]


class Reading(TypedDict, total=False):
    """The command's reading flags."""

    format: str | None
    delimiter: str | None
    column: Name | None
    record_column: Name | Sequence[Name] | None
    no_header: bool
    skip_columns: int | None
    skip_lines: int | None
    sheet: str | None
    member: str | None
    encoding: str | None
    lowercase: bool
    extract: str | None
    synonyms: Rows | None
    exclude: Rows | None
    min_frequency: int | None
    key: Name | None
    since: str | datetime.date | None
    until: str | datetime.date | None
    date_column: Name | None
    date_format: str | None
    max_record_size: int | None
    skip_bad_records: bool
    strict: bool


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def is_from(library: str, value: object) -> bool:
    """It imports nothing, so that none of these libraries is required."""
    return any(kind.__module__.partition(".")[0] == library for kind in type(value).__mro__)


def is_frame(value: object) -> bool:
    return hasattr(value, "__arrow_c_stream__") or is_from("pandas", value) and hasattr(value, "iloc")


def is_table(value: object) -> bool:
    """A frame, as against one column."""
    return is_frame(value) and not hasattr(value, "to_frame") and not hasattr(value, "chunks")


def is_matrix(value: Any) -> bool:
    """Rows of other numbers than 0 and 1 are taken for records of ids."""
    is_dense = is_from("numpy", value) and value.ndim == 2 and value.dtype.kind in "biuf"
    return hasattr(value, "tocsr") or is_dense and bool(((value == 0) | (value == 1)).all())


def rows(value: Any) -> Iterator[Any]:
    """The rows of a list that goes with a question, with a frame's columns taken in their order."""
    if isinstance(value, Mapping):
        value = value.items()
    elif hasattr(value, "itertuples"):
        value = value.itertuples(index=False)
    elif hasattr(value, "iter_rows"):
        value = value.iter_rows()
    elif is_from("pyarrow", value) and is_table(value):
        table = value.read_all() if hasattr(value, "read_all") else value
        value = zip(*(column.to_pylist() for column in table.columns), strict=True)
    elif hasattr(value, "fetchall"):
        value = value.fetchall()
    for row in map(plain, value):
        cells = list(row) if is_collection(row) else [row]
        # A frame's one column may hold each query as a list.
        yield cells[0] if len(cells) == 1 and is_collection(cells[0]) else cells


@contextmanager
def reading_options(given: Mapping[str, Any], temp_dir: Path | None) -> Iterator[dict[str, Any]]:
    """Refuses unknown options, and turns lists into the files that the library reads."""
    if unknown := sorted(set(given) - set(Reading.__annotations__)):
        known = ", ".join(Reading.__annotations__)
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}; the reading options are {known}")
    options = dict(given)
    with ExitStack() as stack:
        for option, header in (("synonyms", [("source", "target")]), ("exclude", [])):
            if options.get(option) is not None and not is_path(options[option]):
                folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="egosim-", dir=temp_dir))
                listed, options[option] = options[option], os.path.join(folder, option)
                with open(options[option], "w", encoding="utf-8", newline="") as file:
                    writer = csv.writer(file, delimiter="\t")
                    writer.writerows(header)
                    writer.writerows(map(name, row) for row in rows(listed))
        yield options


def prepare(source: Any, names: Iterable[Name] | None, column: Name | None) -> list[Any] | Iterator[Any]:
    """A list of paths, or else an iterator of Arrow streams and of lists of named columns."""
    label = "tags" if column is None else str(column)
    if names is not None or is_matrix(source):
        return listed(matrix_records(source, names), label)
    if is_path(source):
        return [source]
    if isinstance(source, Mapping):
        raise TypeError("a dict may hold records or columns; give its values(), or make a data frame of it")
    if is_frame(source) or hasattr(source, "collect_batches"):
        return batches(source, label)
    if not isinstance(source, Iterable) or isinstance(source, bytes):
        raise TypeError(f"records cannot be read from the type {type(source).__name__}")
    return of_iterable(source, label)


def of_iterable(source: Iterable[Any], label: str) -> list[Any] | Iterator[Any]:
    """Its first item tells whether it holds paths, frames or records."""
    rest = iter(source)
    first = next(rest, ())

    def items() -> Iterator[Any]:
        yield first
        yield from rest

    if isinstance(first, os.PathLike) or isinstance(first, str) and (os.path.lexists(first) or first == "-"):
        return list(items())
    if isinstance(first, str):
        raise UsageError(
            f"no file is called {first!r:.60}; give paths, or records that are each a list of names"
        )
    if is_table(first):
        return (batch for frame in items() for batch in batches(frame, label))
    return listed(items(), label)


def listed(records: Iterator[Any], label: str) -> Iterator[Any]:
    while len(column := _native.list_column(records, False)):
        yield [(label, column)]


def matrix_records(matrix: Any, names: Iterable[Name] | None) -> Iterator[list[str | None]]:
    """A row is a record, and holds the entities whose columns are not 0."""
    import numpy

    if names is None:
        raise UsageError("a matrix needs names=, the entity of each of its columns")
    if not (hasattr(matrix, "tocsr") or isinstance(matrix, numpy.ndarray)):
        raise UsageError("names= goes with a SciPy or NumPy matrix, and this source has names of its own")
    if isinstance(names, Mapping | set | str):
        raise TypeError("names= must be a list, in the order of the matrix's columns")
    texts = numpy.array([name(each) for each in names], dtype=object)
    if matrix.ndim != 2 or matrix.shape[1] != len(texts):
        raise UsageError(
            f"names= has {len(texts)} names, and the matrix has the shape {matrix.shape}; "
            "it needs a row for each record and a column for each name"
        )
    matrix = matrix.tocsr() if hasattr(matrix, "tocsr") else matrix
    for start in range(0, matrix.shape[0], SLICE):
        part = matrix[start : start + SLICE]
        if numpy.isnan(part.sum()):
            raise UsageError("the matrix holds NaN; put 0 where a record lacks an entity")
        at, columns = part.nonzero()
        found, ends = texts[columns].tolist(), numpy.searchsorted(at, range(part.shape[0] + 1)).tolist()
        yield from (found[begin:end] for begin, end in zip(ends, ends[1:], strict=False))


def batches(frame: Any, label: str) -> Iterator[Any]:
    frame = frame.to_frame(label) if hasattr(frame, "to_frame") else frame
    if is_from("pandas", frame):
        yield from pandas_batches(frame)
    elif is_from("polars", frame):
        frame = frame.cast(
            {
                title: portable(kind)
                for title, kind in frame.collect_schema().items()
                if portable(kind) != kind
            }
        )
        yield from frame.collect_batches() if hasattr(frame, "collect_batches") else [frame]
    elif hasattr(frame, "chunks"):
        yield from ([(label, chunk)] for chunk in frame.chunks)
    else:
        yield frame


def portable(kind: Any) -> Any:
    """Polars exports a few types in ways that Arrow does not allow."""
    import polars

    if isinstance(kind, polars.List):
        return polars.List(portable(kind.inner))
    if isinstance(kind, polars.Struct):
        return polars.Struct({field.name: portable(field.dtype) for field in kind.fields})
    return polars.String if str(kind) in ("Null", "Int128", "UInt128") else kind


def pandas_batches(frame: Any) -> Iterator[Any]:
    # pandas' own stream needs pyarrow, copies the whole frame, and fails on any column of mixed objects.
    levels = [level for level in frame.index.names if level is not None and level not in frame.columns]
    for start in range(0, len(frame), SLICE):
        part = frame.iloc[start : start + SLICE]
        columns = [*part.items(), *((level, part.index.get_level_values(level)) for level in levels)]
        yield [(str(title), pandas_column(values)) for title, values in columns]


def pandas_column(values: Any) -> object:
    if values.dtype != object and (array := by_pyarrow(values)) is not None:
        return array
    cells = values.tolist()
    with suppress(TypeError, UnicodeError):
        return _native.name_column(cells)
    with suppress(TypeError, UnicodeError):
        return _native.list_column(iter(cells), True)
    # pyarrow would read a text among lists as a list of its letters.
    if not any(isinstance(cell, str) for cell in cells) and (array := by_pyarrow(values)) is not None:
        return array
    # What a CSV export would hold. Most likely nothing reads this column.
    texts = (None if plain(cell) is None else str(cell).encode(errors="replace").decode() for cell in cells)
    return _native.name_column(list(texts))


def by_pyarrow(values: Any) -> object | None:
    with suppress(ImportError, NotImplementedError, OverflowError, TypeError, ValueError):
        import pyarrow

        array = pyarrow.array(values, from_pandas=True)
        return array.combine_chunks() if hasattr(array, "chunks") else array  # type: ignore[no-any-return]
    return None
