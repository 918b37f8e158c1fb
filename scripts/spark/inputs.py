"""Input files, by way of Spark's file systems: listed on the driver, and copied in pieces to executors."""

import contextlib
import struct
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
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

    def files(self, inputs: Iterable[str]) -> list[Piece]:
        """As `egosim build` lists them: directories in name order, without `.*` and `_*`."""
        pieces: list[Piece] = []

        def walk(system: Any, status: Any, name: str) -> None:
            if status.isDirectory():
                entries = {entry.getPath().getName(): entry for entry in system.listStatus(status.getPath())}
                for child in sorted(child for child in entries if not child.startswith((".", "_"))):
                    walk(system, entries[child], f"{name.rstrip('/')}/{child}")
            else:
                uri, length = status.getPath().toUri().toString(), status.getLen()
                pieces.append(
                    Piece(len(pieces), name, uri, length, status.getModificationTime(), [(0, length)])
                )

        for name in inputs:
            path = self.jvm.org.apache.hadoop.fs.Path(name)
            system = path.getFileSystem(self.java.hadoopConfiguration())
            if not system.exists(path):
                raise StageError(1, f"egosim: error: cannot open {name}: there is no such file or directory")
            walk(system, system.getFileStatus(path), name)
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
