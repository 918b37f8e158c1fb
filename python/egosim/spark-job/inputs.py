"""Input files, by way of Spark's file systems: listed on the driver, and copied in pieces to executors."""

import contextlib
import struct
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pyspark import RDD, SparkContext
from pyspark.serializers import NoOpSerializer
from stages import StageError

CHUNK_HEADER = struct.Struct(">iq")  # the piece's number in its task, and an offset
Range = tuple[int, int]


@dataclass(frozen=True)
class Piece:
    file: int
    name: str
    uri: str
    length: int
    modified: int
    ranges: Sequence[Range]
    span: Range | None = None  # Bytes or row groups; None is the whole file.


Task = Sequence[Piece]


class FileSystems:
    """The driver's side. PySpark has no public way to read byte ranges, so this goes through the JVM."""

    def __init__(self, sc: SparkContext, scratch: Path) -> None:
        context: Any = sc
        self.sc, self.java, self.jvm = sc, context._jsc, context._jvm
        compiler = self.jvm.org.codehaus.janino.SimpleCompiler()
        compiler.setParentClassLoader(self.jvm.Thread.currentThread().getContextClassLoader())
        compiler.cook(Path(__file__).with_name("Fetch.java").read_text())
        with zipfile.ZipFile(scratch / "egosim-fetch.jar", "w") as jar:
            for name, code in compiler.getBytecodes().items():
                jar.writestr(f"{name}.class", code)
        self.java.addJar((scratch / "egosim-fetch.jar").as_uri())
        arguments = context._gateway.new_array(self.jvm.Object, 1)
        arguments[0] = self.jvm.org.apache.spark.util.SerializableConfiguration(
            self.java.hadoopConfiguration()
        )
        self.fetcher = (
            compiler.getClassLoader().loadClass("Fetch").getConstructors()[0].newInstance(arguments)
        )

    def files(self, inputs: Iterable[str], choose: Callable[[dict[str, Any]], list[str]]) -> list[Piece]:
        """In the order of `egosim build`. `choose` gives those of a directory's files that are input."""
        pieces: list[Piece] = []
        for name in inputs:
            path = self.jvm.org.apache.hadoop.fs.Path(name)
            system = path.getFileSystem(self.java.hadoopConfiguration())
            if not system.exists(path):
                raise StageError(1, f"egosim: error: cannot open {name}: there is no such file or directory")
            found = {name: (top := system.getFileStatus(path))}
            if top.isDirectory():
                within = dict(walk(system, top))
                listing = {"name": name, "files": list(within), "beside": list(beside(system, top.getPath()))}
                found = {f"{name.rstrip('/')}/{file}": within[file] for file in choose(listing)}
            for file, status in found.items():
                uri, length = status.getPath().toUri().toString(), status.getLen()
                pieces.append(
                    Piece(len(pieces), file, uri, length, status.getModificationTime(), [(0, length)])
                )
        if not pieces:
            raise StageError(1, f"egosim: error: {name}: there are no files in it")
        return pieces

    def fetch(self, tasks: Sequence[Task]) -> "RDD[bytes]":
        """A partition for each task, of the chunks that `copies` takes."""
        requests = [
            "\n".join(
                f"{number} {start} {end} {piece.length} {piece.modified} {piece.uri}"
                for number, piece in enumerate(task)
                for start, end in piece.ranges
            )
            for task in tasks
        ]
        return RDD(
            self.java.parallelize(requests, len(tasks)).flatMap(self.fetcher), self.sc, NoOpSerializer()
        )


def walk(system: Any, directory: Any, above: str = "") -> Iterator[tuple[str, Any]]:
    """The paths below a directory, in name order. Hidden directories are named and not entered."""
    entries = {entry.getPath().getName(): entry for entry in system.listStatus(directory.getPath())}
    for name, entry in sorted(entries.items(), key=lambda item: item[0]):
        is_hidden = name.startswith(".") or name.startswith("_") and "=" not in name
        if entry.isDirectory() and not is_hidden:
            yield from walk(system, entry, f"{above}{name}/")
        else:
            yield above + name, entry


def beside(system: Any, path: Any) -> Iterator[str]:
    """Where a table's log would be, if this directory is one of the table's partitions."""
    while path.getName() == "data" or "=" in path.getName():
        path = path.getParent()
        for entry in system.listStatus(path):
            if (name := entry.getPath().getName()) == "metadata":
                yield from (file for file, _ in walk(system, entry, "metadata/"))
            yield name


@contextlib.contextmanager
def copies(task: Task, chunks: Iterable[bytes], scratch: str) -> Iterator[list[dict[str, Any]]]:
    """Writes a sparse copy of each piece on the executor's own disk, and describes them for egosim."""
    with tempfile.TemporaryDirectory(dir=scratch) as directory:
        paths = [Path(directory, str(number)) for number in range(len(task))]
        for path, piece in zip(paths, task, strict=True):
            with path.open("wb") as file:
                file.truncate(piece.length)
        for chunk in chunks:
            number, offset = CHUNK_HEADER.unpack_from(chunk)
            with paths[number].open("r+b") as file:
                file.seek(offset)
                file.write(memoryview(chunk)[CHUNK_HEADER.size :])
        yield [{**asdict(piece), "path": str(path)} for path, piece in zip(paths, task, strict=True)]


def into_tasks(pieces: Iterable[Piece], size: int) -> list[Task]:
    """Tasks in input order: a piece of a large file alone, and whole files up to `size` bytes together."""
    tasks: list[list[Piece]] = []
    room = 0
    for piece in pieces:
        weight = size if piece.span else piece.length
        if not tasks or weight > room:
            tasks.append([])
            room = size
        tasks[-1].append(piece)
        room -= weight
    return list(tasks)
