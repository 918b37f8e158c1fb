"""Building, opening, changing and asking an index.

Each method hands its arguments, as `locals()`, to the compiled half, which reads them by name.
"""

from __future__ import annotations

import json
import os
import pathlib
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _native
from ._errors import FileError, UsageError
from ._names import Name, Path, is_collection
from ._pictures import Network, Report
from ._session import Session
from ._sources import Reading, Rows, Source, prepare, reading_options
from ._table import Table

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack

# One, several, or "all".
Measures: TypeAlias = str | Sequence[str]
Limit: TypeAlias = int | Literal["all"]


def build(
    source: Source,
    path: Path | None = None,
    *,
    names: Iterable[Name] | None = None,
    batch: str | None = None,
    force: bool = False,
    memory: str | int | None = None,
    threads: int | None = None,
    temp_dir: Path | None = None,
    progress: bool | None = None,
    **reading: Unpack[Reading],
) -> Index:
    """Counts records into an index, which is temporary unless `path` is given.

    `source` is one of these:

    - a path, or a list of paths, with all that the command reads;
    - a frame of pandas, Polars, pyarrow or DuckDB, or any Arrow stream, or an iterable of such frames;
    - an iterable of records, each a list of names;
    - a SciPy or NumPy matrix with a row for each record, and `names` for its columns.

    `reading` takes the command's reading flags. `column` is the column of names, if it is not `tags`, and
    `record_column` joins the rows that agree in it into one record. `batch` names these records, for
    `Index.drop`. `force` replaces an index at `path`. `open` describes the other arguments.
    """
    index = Index(path, Session({"memory": memory, "threads": threads, "temp_dir": temp_dir}, progress))
    try:
        index._read(_native.build, source, names, reading, batch=batch, force=force)
    except BaseException:
        index.close()
        raise
    return index


def open(
    path: Path,
    *,
    memory: str | int | None = None,
    threads: int | None = None,
    temp_dir: Path | None = None,
    progress: bool | None = None,
) -> Index:
    """Opens a stored index.

    `memory`, such as "256M" or a number of bytes, bounds what egosim allocates for it; the default is 1G.
    `threads` defaults to one for each core. What does not fit in memory goes to `temp_dir`. `progress`
    shows or hides progress, which by default a terminal and a notebook get.
    """
    index = Index(
        os.fspath(path), Session({"memory": memory, "threads": threads, "temp_dir": temp_dir}, progress)
    )
    with index._open():
        return index


def peek(
    path: Path,
    *,
    memory: str | int | None = None,
    temp_dir: Path | None = None,
    **reading: Unpack[Reading],
) -> dict[str, Any]:
    """How a file would be read, from its first MiB.

    The answer has what was detected as `input`, the `columns`, the first `records`, and the `arguments`
    with which `build` reads it just so. `notes` and `warnings` are lists of text, and `refusal` says why
    `build` would fail, or is None.
    """
    with reading_options(reading, temp_dir) as options:
        session = Session({"memory": memory, "temp_dir": temp_dir}, False)
        return dict(json.loads(_native.peek(session, pathlib.Path(path), options)))


def remove(folder: str, owner: int) -> None:
    # A forked child must leave its parent's index alone.
    if os.getpid() == owner:
        shutil.rmtree(folder, ignore_errors=True)


class Index:
    """Counted records, as `build` and `open` give them. Its methods are the commands of the same names.

    An argument that the command takes as a file of names, such as `queries` or `titles`, is a path, or else
    its rows: names, tuples, a dict or a frame. `None` leaves an argument at the command's default.

    Threads may share an index, and their calls take turns. It does not see what other processes change
    until it is opened again.
    """

    summary: dict[str, Any]
    """What the last `build`, `add` or `drop` through this object found: sizes, and the rows it skipped."""

    def __init__(self, path: Path | None, session: Session) -> None:
        self._session, self._closed, self.summary = session, False, {}
        self._opened: _native.Index | None = None
        self._remove: Callable[[], object] | None = None
        if path is None:
            try:
                folder = tempfile.mkdtemp(prefix="egosim-", dir=session.resources["temp_dir"])
            except OSError as error:
                raise FileError(
                    f"cannot make a temporary index: {error}; choose another temp_dir="
                ) from error
            path, self._remove = (
                os.path.join(folder, "index"),
                weakref.finalize(self, remove, folder, os.getpid()),
            )
        self._path = pathlib.Path(path).absolute()

    @property
    def path(self) -> pathlib.Path:
        """Its directory, which the command can read too."""
        return self._path

    def info(self) -> dict[str, Any]:
        """Its sizes, batches and reading options, with the keys of `egosim info --json`."""
        with self._open() as index:
            return dict(json.loads(index.info()))

    def entities(
        self, match: str | None = None, *, k: int | None = None, titles: Rows | None = None
    ) -> Table:
        """The entities whose name or title holds `match`, commonest first: `k` of them, or all.

        Columns: entity, frequency, degree, strength.
        """
        return self._table("entities", locals())

    def score(self, a: Name, b: Name, measure: str = "ego") -> float:
        """The score of two entities, whether or not they share a record. For many, use `pairs(for_=...)`."""
        with self._open() as index:
            return index.score(locals())

    def similar(
        self,
        entity: Name | None = None,
        measure: str = "ego",
        *,
        k: int = 10,
        min_count: int | None = None,
        queries: Rows | None = None,
        only: Rows | None = None,
        except_: Rows | None = None,
        titles: Rows | None = None,
    ) -> Table:
        """The `k` entities most similar to one. For lists to publish, use the measure "blend".

        Columns: entity, score, count. `min_count` hides those that share fewer records with it, and `only`
        and `except_` choose the candidates. `queries` asks about many entities at once, and adds the column
        `query`, which counts them from 1.
        """
        return self._table("similar", locals())

    def suggest(
        self,
        entities: Name | Iterable[Name] | None = None,
        *,
        k: int = 10,
        min_count: int | None = None,
        queries: Rows | None = None,
        only: Rows | None = None,
        except_: Rows | None = None,
        titles: Rows | None = None,
    ) -> Table:
        """The `k` entities most likely to complete a record that holds `entities`.

        Columns: entity, score. The other arguments are those of `similar`, and each query is a list of names.
        """
        if isinstance(entities, Iterable) and is_collection(entities):
            entities = list(entities)
        return self._table("suggest", locals())

    def pairs(
        self,
        measures: Measures = ("count", "ego"),
        *,
        top: int | None = None,
        min_count: int | None = None,
        for_: Rows | None = None,
        only: Rows | None = None,
        except_: Rows | None = None,
        titles: Rows | None = None,
    ) -> Table:
        """Every pair that shares at least `min_count` records, once.

        Columns: a, b, and the measures. With `top`, it has each entity's best by the first measure instead,
        among those that `only` and `except_` allow. With `for_`, it has the listed pairs, in their order.
        """
        return self._table("pairs", locals())

    def triples(self, *, min_count: int | None = None) -> Table:
        """Every three entities that share at least `min_count` records. Columns: a, b, c, count."""
        return self._table("triples", locals())

    def explain(self, a: Name, b: Name, *, k: int | None = None) -> dict[str, Any]:
        """Why a pair scores as it does, with the keys of `egosim explain --json`. `k` shortens its lists."""
        with self._open() as index:
            return index.explain(locals())

    def eval(
        self,
        measures: Measures = "all",
        *,
        labels: Rows | None = None,
        groups: Rows | None = None,
        group_pattern: str | None = None,
        holdout: float | None = None,
        at: int | Sequence[int] | None = None,
        sample: int | None = None,
        seed: int | None = None,
    ) -> Table:
        """How good each measure is, with a row for each.

        Give one of `labels` (rows of a, b, and 1 or 0), `groups` (rows of entity and group), `group_pattern`
        (the part of a name that is its group) and `holdout` (the share of the records to hide and complete).
        `at` has the cut-offs of precision or recall. `sample` and `seed` draw the cases at random.
        """
        return self._table("eval", locals())

    def compare(
        self,
        measures: Measures = "all",
        *,
        view: Literal["pearson", "overlap", "ratio", "flips"] = "pearson",
        entity: Name | None = None,
        at: int | Sequence[int] | None = None,
        sample: int | None = None,
        seed: int | None = None,
        k: int | None = None,
    ) -> Table:
        """How measures differ, over all pairs or those of `entity`.

        `at` has the lengths of the rankings for "overlap". `sample`, `seed` and `k` are for "flips".
        """
        return self._table("compare", locals())

    def cluster(
        self,
        measure: str = "ego",
        *,
        entities: Limit | None = None,
        links: Limit | None = None,
        top: Limit | None = None,
        min_count: int | None = None,
        method: Literal["modularity", "average", "components"] | None = None,
        clusters: int | None = None,
        resolution: float | None = None,
        tree: Path | None = None,
        titles: Rows | None = None,
    ) -> Table:
        """Groups the entities that belong together. Columns: entity, cluster.

        It takes the 100 best-connected `entities` and their 200 best `links`, or each one's `top` best.
        `clusters` asks for that many, and a `resolution` above 1 for smaller ones. `tree` is a file for the
        tree of average linkage.
        """
        return self._table("cluster", locals())

    def network(
        self,
        measure: str | None = None,
        *,
        ego: Name | None = None,
        entities: Limit | None = None,
        links: Limit | None = None,
        top: Limit | None = None,
        min_count: int | None = None,
        method: Literal["modularity", "average", "components"] | None = None,
        clusters: int | None = None,
        resolution: float | None = None,
        titles: Rows | None = None,
    ) -> Network:
        """The network that `cluster` groups, or the one around the entity `ego`."""
        with self._open() as index:
            return Network(_native.Network(index, locals()), self)

    def report(
        self,
        measures: Measures | None = None,
        *,
        title: str | None = None,
        entities: Limit | None = None,
        links: Limit | None = None,
        top: Limit | None = None,
        min_count: int | None = None,
        method: Literal["modularity", "average", "components"] | None = None,
        clusters: int | None = None,
        resolution: float | None = None,
        labels: Rows | None = None,
        groups: Rows | None = None,
        group_pattern: str | None = None,
        titles: Rows | None = None,
    ) -> Report:
        """A page for exploring. Its maps take the arguments of `cluster`, and its curves those of `eval`."""
        with self._open() as index:
            return Report(_native.Report(index, locals()), self)

    def embed(
        self,
        *,
        model: Literal["skip-gram", "cbow"] | None = None,
        dimensions: int | None = None,
        epochs: int | None = None,
        negatives: int | None = None,
        subsample: float | None = None,
        seed: int | None = None,
        output: Path | None = None,
        binary: bool = False,
    ) -> None:
        """Trains word2vec vectors into the index, for the measure "w2v". `output` is a file for gensim."""
        with self._change():
            _native.embed(self._session, self._path, locals())

    def add(
        self,
        source: Source,
        *,
        names: Iterable[Name] | None = None,
        batch: str | None = None,
        replace: bool = False,
        keep: int | None = None,
        **reading: Unpack[Reading],
    ) -> dict[str, Any]:
        """Adds records as a batch, from any source that `build` takes, and gives the `summary`.

        Adding the same content again changes nothing, so a retry is safe. `replace` swaps the content of the
        batch of this name. `keep` drops all but that many of the newest batches.
        """
        return self._read(_native.add, source, names, reading, batch=batch, replace=replace, keep=keep)

    def drop(self, batch: str, *, if_exists: bool = False) -> dict[str, Any]:
        """Takes a batch out, and gives the `summary`."""
        with self._change():
            self.summary = dict(json.loads(_native.drop(self._session, self._path, locals())))
            return self.summary

    def verify(self) -> None:
        """Checks every checksum, and raises `DamagedError` if one fails."""
        with self._open() as index:
            index.verify()

    def close(self) -> None:
        """Frees its memory, and removes it if it is temporary. Its tables can still be read."""
        with self._session.lock:
            self._opened, self._closed = None, True
            if self._remove:
                self._remove()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        where = "temporary" if self._remove else str(self._path)
        sizes = "{records:,} records, {entities:,} entities, {pairs:,} pairs"
        return f"<egosim.Index, {where}: {'closed' if self._closed else sizes.format(**self.info())}>"

    def _check_open(self) -> None:
        if self._closed:
            raise UsageError("the index is closed")

    @contextmanager
    def _open(self) -> Iterator[_native.Index]:
        with self._session.lock:
            self._check_open()
            self._opened = self._opened or _native.Index(self._session, self._path)
            yield self._opened

    @contextmanager
    def _change(self) -> Iterator[None]:
        with self._session.lock:
            self._check_open()
            # Closing it first frees its memory for the change.
            self._opened = None
            try:
                yield
            finally:
                self._opened = None

    def _table(self, command: str, given: dict[str, Any]) -> Table:
        with self._open() as index:
            return Table(index.table(command, given), self._session, given.get("top") is not None)

    def _read(
        self,
        change: Callable[..., str],
        source: Source,
        names: Iterable[Name] | None,
        reading: Reading,
        **given: object,
    ) -> dict[str, Any]:
        with self._change(), reading_options(reading, self._session.resources["temp_dir"]) as options:
            records = prepare(source, names, reading.get("column"))
            self.summary = dict(json.loads(change(self._session, self._path, records, options | given)))
            return self.summary
