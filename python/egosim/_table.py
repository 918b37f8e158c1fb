"""The answer to most questions."""

import html
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from . import _native
from ._errors import UsageError
from ._names import Name, Path, name
from ._session import Session

SHOWN_ROWS = 20


class Table:
    """Rows with the command's columns. Iterating gives tuples, and `table["score"]` gives a column as a list.

    It offers the Arrow stream interface, so DuckDB, Polars and pyarrow read it directly, any number of
    times. All but 2 MiB of it lies in a temporary file, so it need not fit in memory.
    """

    def __init__(self, table: _native.Table, session: Session, directed: bool) -> None:
        self._table, self._session, self._directed = table, session, directed

    @property
    def columns(self) -> list[str]:
        """The names of the columns."""
        return [column for column, _ in self._table.columns()]

    def __len__(self) -> int:
        return len(self._table)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        for columns in self._batches():
            yield from zip(*columns, strict=True)

    def __getitem__(self, column: str) -> list[Any]:
        if column not in self.columns:
            raise KeyError(f"no column is called {column!r}; the columns are {', '.join(self.columns)}")
        at = self.columns.index(column)
        return [cell for columns in self._batches() for cell in columns[at]]

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._table.stream()

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`. It is much quicker with pyarrow installed."""
        import pandas

        try:
            import pyarrow
        except ImportError:
            kinds = dict(self._table.columns())
            frame = pandas.DataFrame(list(self), columns=self.columns)
            floats = {column: float for column in kinds if kinds[column] == "float"}
            return frame.astype(floats if len(self) else kinds)
        return pyarrow.table(self).to_pandas()

    def to_polars(self) -> Any:
        """A `polars.DataFrame`."""
        import polars

        return polars.DataFrame(self)

    def to_scipy(
        self, measure: str | None = None, *, names: Iterable[Name] | None = None
    ) -> tuple[Any, list[str]]:
        """A table of pairs as a square `scipy.sparse.csr_array`, and the names of its rows and columns.

        It holds `measure`, or else the table's first. It is symmetric, but for `pairs(top=...)`, where an
        entity's row has its best. `names` chooses the entities and their order; the default is those of the
        table, sorted.
        """
        import numpy
        import scipy.sparse

        scores = numpy.array(self[self._measure(measure)], dtype=float)
        a, b = self["a"], self["b"]
        order = sorted({*a, *b}) if names is None else [name(each) or "" for each in names]
        place = {entity: at for at, entity in enumerate(order)}
        if len(place) < len(order):
            raise UsageError("names= holds a name twice")
        i, j = (numpy.array([place.get(entity, -1) for entity in side], dtype="int64") for side in (a, b))
        i, j, scores = (values[(i >= 0) & (j >= 0)] for values in (i, j, scores))
        if not self._directed:
            i, j, scores = (numpy.concatenate(halves) for halves in ((i, j), (j, i), (scores, scores)))
        # SciPy would add up a pair that was listed twice.
        _, once = numpy.unique(i * len(order) + j, return_index=True)
        return scipy.sparse.csr_array(
            (scores[once], (i[once], j[once])), shape=(len(order), len(order))
        ), order

    def to_networkx(self, measure: str | None = None) -> Any:
        """A table of pairs as a `networkx.Graph`, or for `pairs(top=...)` a `DiGraph`.

        Each edge has the further columns, and as its `weight` has `measure`, or else the table's first.
        """
        import networkx

        graph, columns = networkx.DiGraph() if self._directed else networkx.Graph(), self.columns
        weight = columns.index(self._measure(measure))
        graph.add_edges_from(
            (row[0], row[1], dict(zip(columns[2:], row[2:], strict=True), weight=row[weight])) for row in self
        )
        return graph

    def write(self, path: Path, *, output_format: str | None = None, raw_names: bool = False) -> None:
        """Writes the file that the command's `-o` would: TSV, CSV, JSON Lines or Parquet, by its extension.

        `.zst` and `.gz` compress. In CSV a name that a spreadsheet would run as a formula gets a leading
        apostrophe, unless `raw_names`.
        """
        with self._session.lock:
            self._table.write(self._session, locals())

    def __repr__(self) -> str:
        rows = [self.columns, *self._shown()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pads = [str.ljust if kind == "str" else str.rjust for _, kind in self._table.columns()]
        lines = ["  ".join(pad(*cell) for pad, *cell in zip(pads, row, widths, strict=True)) for row in rows]  # type: ignore[arg-type]
        return "\n".join([line.rstrip() for line in lines] + self._more())

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row("td", cells) for cells in self._shown())
        more = "".join(f"<p>{text}</p>" for text in self._more())
        return f"<table><thead>{row('th', self.columns)}</thead><tbody>{body}</tbody></table>{more}"

    def _batches(self) -> Iterator[list[list[Any]]]:
        return map(self._table.batch, range(self._table.batches()))

    def _shown(self) -> list[list[str]]:
        def text(cell: object) -> str:
            return _native.four_digits(cell) if isinstance(cell, float) else "" if cell is None else str(cell)

        return [[text(cell) for cell in row] for row in islice(self, SHOWN_ROWS)]

    def _more(self) -> list[str]:
        return [f"... {len(self):,} rows in all"] if len(self) > SHOWN_ROWS else []

    def _measure(self, measure: str | None) -> str:
        if self.columns[:2] != ["a", "b"] or self.columns[2] == "c":
            raise UsageError("this needs a table of pairs, as Index.pairs() gives")
        measures = [column for column, kind in self._table.columns() if kind != "str"]
        if measure is not None and measure not in measures:
            raise UsageError(f"the table has no measure {measure!r}; choose from {', '.join(measures)}")
        return measure or measures[0]
