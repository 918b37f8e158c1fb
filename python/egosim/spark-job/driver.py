"""Builds an egosim index on Apache Spark. Spark schedules, shuffles and retries; egosim counts.

INPUT, -o, --force, --batch and the reading options are those of `egosim build`.
"""

import argparse
import math
import os
import re
import shutil
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import names
import session
import stages
from inputs import FileSystems, Piece, Task, copies, into_tasks
from py4j.protocol import Py4JJavaError
from pyspark import RDD, SparkContext, SparkFiles, StorageLevel, cloudpickle
from stages import ENTITIES, JSON, RECORDS, VOCABULARY, StageError, kind, pack, shard, unpack

MIB = 1 << 20
SHARDS = 256
HERE = Path(__file__).resolve().parent
EXAMPLES = """Examples:
  egosim-spark-build --master 'local-cluster[2,1,1024]' examples/questions.txt -o questions.index
  egosim-spark-build --master yarn hdfs:///lake/baskets --column items -o baskets.index"""


@dataclass(frozen=True)
class Executor:
    """What travels with every task."""

    memory: str
    threads: str

    @staticmethod
    def scratch() -> str:
        return os.environ.get("SPARK_LOCAL_DIRS", tempfile.gettempdir()).split(",")[0]

    def run(self, stage: str, *frames: Iterable[bytes]) -> Iterator[bytes]:
        limits = ["--memory", self.memory, "--threads", self.threads, "--temp-dir", self.scratch()]
        return stages.run([SparkFiles.get("egosim"), "--quiet", *limits], stage, chain(*frames))


class Job:
    def __init__(self, sc: SparkContext, args: argparse.Namespace, setup: bytes, scratch: Path) -> None:
        self.sc, self.args, self.setup = sc, args, sc.broadcast([setup])
        self.systems = FileSystems(sc, scratch)
        self.executor = Executor(args.memory, str(args.threads or sc.getConf().get("spark.task.cpus", "1")))
        sc.addFile(Path(shutil.copy(args.egosim, scratch / "egosim")).as_uri())
        # Executors do not get this file, so its functions go to them whole.
        cloudpickle.register_pickle_by_value(sys.modules[__name__])  # type: ignore[no-untyped-call]
        for module in ("stages.py", "inputs.py"):
            sc.addPyFile((HERE / module).as_uri())

    @contextmanager
    def step(self, name: str) -> Iterator[None]:
        self.sc.setJobDescription(name)
        started = time.monotonic()
        yield
        if not self.args.quiet:
            print(f"spark-build: {name}: {time.monotonic() - started:.1f} s", file=sys.stderr)

    def on_copies(
        self, stage: str, tasks: Sequence[Task], requests: Sequence[dict[str, Any]]
    ) -> "RDD[bytes]":
        """Runs a stage for each task, on local copies of its pieces."""
        executor, setup, shared = (
            self.executor,
            self.setup,
            self.sc.broadcast([*zip(tasks, requests, strict=True)]),
        )

        def work(number: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
            task, request = shared.value[number]
            with copies(task, chunks, executor.scratch()) as pieces:
                yield from executor.run(stage, setup.value, [pack({"pieces": pieces, **request})])

        return self.systems.fetch(tasks).mapPartitionsWithIndex(work)

    def choose(self, driver: list[str], listing: dict[str, Any]) -> list[str]:
        [answer] = stages.run(driver, "choose", [*self.setup.value, pack(listing)])
        files, note = unpack(answer)
        if note and not self.args.quiet:
            print(f"spark-build: {note}", file=sys.stderr)
        return list(files)

    def split(self, files: list[Piece], size: int) -> list[Piece]:
        """Cuts the large files. egosim looks at their two ends, and asks for whatever else it needs."""
        pieces = [[file] for file in files]
        asking = [
            replace(file, ranges=[(0, min(file.length, MIB)), (max(0, file.length - MIB), file.length)])
            for file in files
            if file.length > size
        ]
        while asking:
            answers = self.on_copies(
                "split", [[file] for file in asking], [{"piece_bytes": size}] * len(asking)
            )
            asked, asking = asking, []
            for file, answer in zip(asked, map(unpack, answers.collect()), strict=True):
                if "needs" in answer:
                    asking.append(replace(file, ranges=[*file.ranges, *answer["needs"]]))
                elif "pieces" in answer:
                    pieces[file.file] = [replace(file, **cut) for cut in answer["pieces"]]
        return list(chain(*pieces))

    def read(self, tasks: list[Task]) -> "RDD[bytes]":
        """A part for each task. It reads again if the tasks turn out to depend on each other."""
        earlier: list[dict[str, Any]] = [{}] * len(tasks)
        while True:
            parts = self.on_copies("read", tasks, [{"earlier": layouts} for layouts in earlier])
            labels = parts.persist(StorageLevel.DISK_ONLY).filter(lambda frame: kind(frame) == JSON).collect()
            seen = [unpack(label)["facts"]["pieces"] for label in labels]
            if joined := with_long_files_together(tasks, seen):
                tasks, earlier = joined, [{}] * len(joined)
            elif not any(earlier) and (layouts := earlier_layouts(seen)):
                earlier = layouts
            else:
                return parts
            parts.unpersist()

    def count(self, parts: "RDD[bytes]", numbering: list[bytes]) -> Iterator[bytes]:
        """The sums of all pairs and triples, by shard."""
        sc, executor = self.sc, self.executor
        entities = sc.broadcast([frame for frame in numbering if kind(frame) != VOCABULARY])
        reducers = min(SHARDS, max(parts.getNumPartitions(), sc.defaultParallelism))
        sums = (
            parts.mapPartitions(lambda part: executor.run("fold", entities.value, part))
            .map(lambda frame: (shard(frame), frame))
            .partitionBy(reducers, int)
            .mapPartitions(lambda runs: executor.run("merge", entities.value, (run for _, run in runs)))
            .persist(StorageLevel.DISK_ONLY)
        )
        # The driver fetches one partition at a time, so they are all computed first.
        sums.count()
        return sums.toLocalIterator(True)

    def run(self, inputs: list[str], driver: list[str]) -> None:
        sc = self.sc
        with self.step("split"):
            files = self.systems.files(names.expand(sc, inputs), lambda listing: self.choose(driver, listing))
            size = self.args.split_size or even_size(
                sum(file.length for file in files), sc.defaultParallelism
            )
            tasks = into_tasks(self.split(files, size), size)
        with self.step("read"):
            parts = self.read(tasks)
        with self.step("number"):
            vocabularies = parts.filter(lambda frame: kind(frame) != RECORDS).toLocalIterator(True)
            numbering = list(stages.run(driver, "number", chain(self.setup.value, vocabularies)))
        sums: Iterable[bytes] = []
        # With keys no task can tell which of its records are replaced, so the driver counts.
        if unpack(self.setup.value[0])["remembered"]["key"] is None:
            with self.step("count"):
                sums = self.count(parts, numbering)
        with self.step("assemble"):
            vocabulary = [frame for frame in numbering if kind(frame) != ENTITIES]
            frames = chain(self.setup.value, sums, vocabulary, parts.toLocalIterator(True))
            logging = flags(summary=self.args.summary) + ["--quiet"] * self.args.quiet
            list(stages.run(driver + logging, "assemble", frames, tell=True))


def with_long_files_together(tasks: list[Task], seen: list[list[Any]]) -> list[Task] | None:
    """The rows of a `long` record may lie in any of the files, so one task must read them all.

    It is the last task, since one machine joins those rows after all other input, and keys go by that order.
    """
    long = {piece["file"] for pieces in seen for piece in pieces if "record_column" in piece["layout"]}
    if not any(piece.file in long for task in tasks[:-1] for piece in task):
        return None
    others = [[piece for piece in task if piece.file not in long] for task in tasks]
    return [*filter(None, others), [piece for task in tasks for piece in task if piece.file in long]]


def earlier_layouts(seen: list[list[Any]]) -> list[dict[str, Any]] | None:
    """For each task, the first layout of each format before it, if that could change how any task reads.

    One machine prefers that delimiter for a later file that is too small to show its own, and takes
    `100.0` for `100` only while all names are numbers.
    """
    first: dict[str, Any] = {}
    earlier, differ = [], False
    for pieces in seen:
        earlier.append(before := dict(first))
        for piece in pieces:
            layout, name = piece["layout"], piece["layout_format"]
            differ |= layout.get("delimiter") != before.get(name, layout).get("delimiter")
            differ |= "numbers" in layout and any("numbers" not in other for other in before.values())
            if "delimiter" in layout:
                first.setdefault(name, layout)
    return earlier if differ else None


def even_size(total: int, cores: int) -> int:
    """Large pieces fold best. Their number is a multiple of the cores, so that none is left idle."""
    rounds = math.ceil(total / (cores * 256 * MIB)) or 1
    return max(16 * MIB, math.ceil(total / (cores * rounds)))


def byte_size(text: str) -> int:
    if match := re.fullmatch(r"([1-9]\d*)([KMG]?)", text.upper()):
        return int(match[1]) << 10 * ["", "K", "M", "G"].index(match[2])
    raise argparse.ArgumentTypeError(f"{text!r} is not a size; write one like 256M")


def flags(**values: str | None) -> list[str]:
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items() if value]


def parse() -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser(
        "egosim-spark-build",
        "%(prog)s --master URL [OPTIONS] INPUT... -o INDEX",
        __doc__,
        EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    session.add_arguments(parser)
    add = parser.add_argument
    add(
        "--egosim",
        metavar="PATH",
        help="the executable to ship [default: this checkout's or this package's, or the one on PATH]",
    )
    add("--memory", metavar="SIZE", default="512M", help="for egosim in each task [default: 512M]")
    add("--threads", metavar="N", type=int, help="for egosim in each task [default: spark.task.cpus]")
    add("--split-size", metavar="SIZE", type=byte_size, help="input for each task [default: 16M to 256M]")
    add("--assemble-memory", metavar="SIZE", help="for egosim on the driver [default: as --memory]")
    add("--temp-dir", metavar="DIR", help="where egosim spills on the driver")
    add("--summary", metavar="FILE", help="write the summary of assembling as JSON")
    add("-q", "--quiet", action="store_true", help="show no steps, notes or summary")
    args, line = parser.parse_known_args()
    own = [f"{HERE.parents[2]}/target/release/egosim", f"{sysconfig.get_path('scripts')}/egosim", "egosim"]
    choices = [args.egosim] if args.egosim else own
    args.egosim = next(filter(None, map(shutil.which, choices)), None)
    if not args.egosim:
        parser.error(f"cannot run {choices[-1]}; give --egosim its path, or run `cargo build --release`")
    if not args.master and "PYSPARK_GATEWAY_PORT" not in os.environ:
        parser.error("give --master, such as 'local[*]', spark://HOST:7077 or yarn")
    return args, line


def main() -> int:
    args, line = parse()
    driver = [args.egosim, *flags(memory=args.assemble_memory or args.memory, temp_dir=args.temp_dir)]
    try:
        # Wrong options, the tasks' limits among them, show before Spark starts.
        limits = flags(memory=args.memory, threads=None if args.threads is None else str(args.threads))
        inputs, setup = stages.run([args.egosim, *limits], "prepare", [pack(line)])
        with tempfile.TemporaryDirectory() as scratch, session.start("egosim", args) as sc:
            Job(sc, args, setup, Path(scratch)).run(unpack(inputs), driver)
    except Exception as error:
        failure = StageError.within(error)
        if not failure and isinstance(error, Py4JJavaError):
            # Spark's own failure, such as an unknown file system. Its stack traces are left out.
            text = "\n".join(line for line in str(error).splitlines()[1:] if not line.startswith("\t"))
            failure = StageError(1, f"spark-build: error{text}")
        if not failure:
            raise
        if failure.message:
            print(failure.message, file=sys.stderr)
        return failure.status
    return 0
