"""The Python package, from a pyarrow table, beside the command from Parquet and beside similaripy."""

import json
import math
import resource
import shlex
import statistics
from collections.abc import Iterator

from .bench import SCRIPTS, Bench
from .measure import Timing, run
from .table import Row, duration

TO_PARQUET = """COPY (SELECT string_split(line, ' ') AS tags
FROM read_csv('24m.txt', columns = {line: 'VARCHAR'}, delim = '\t', quote = '', header = false))
TO '24m.parquet.part' (FORMAT parquet)"""


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def python_package(bench: Bench) -> Iterator[Row | str]:
    python = bench.python("duckdb", "pyarrow", "similaripy")
    bench.python("--force-reinstall", str(SCRIPTS.parent))
    if not (bench.directory / "24m.parquet").exists():
        bench.make("24m.txt")
        bench.shell(shlex.join([python, "-c", "import duckdb, sys; duckdb.execute(sys.argv[1])", TO_PARQUET]))
        bench.shell("mv 24m.parquet.part 24m.parquet")

    def command() -> dict[str, float]:
        job, before = bench.egosim("pairs 24m.parquet -m ego --top 10 -o best.parquet"), children_cpu()
        return {"seconds": run(job, bench.directory).seconds, "cpu_seconds": children_cpu() - before}

    def script(words: str) -> dict[str, float]:
        line = shlex.join([python, str(SCRIPTS / "peers/best_ten.py"), "24m.parquet", *words.split()])
        return dict(json.loads(bench.shell(line)))

    scripts = ["egosim ego", "egosim ochiai", "similaripy"]
    turns = [[command(), *map(script, scripts)] for _ in range(bench.runs)]
    theirs, ego, ochiai, similaripy = (
        {key: statistics.median(turn[key] for turn in runs) for key in runs[0]}
        for runs in zip(*turns, strict=True)
    )
    # similaripy works in single precision.
    if not math.isclose(ochiai["sum"], similaripy["sum"], rel_tol=1e-4):
        raise SystemExit(f"the scores add up to {ochiai['sum']}, and similaripy's to {similaripy['sum']}")
    for job, ours, name, peer in [
        (
            f"Python, a table of {bench.records(24_000_000)} to each entity's best 10",
            ego,
            "`pairs` from Parquet",
            theirs,
        ),
        ("the same by `ochiai`", ochiai, "similaripy", similaripy),
    ]:
        grown = int(ours["grown_bytes"])
        yield Row(
            job,
            Timing(ours["seconds"], grown),
            name,
            Timing(peer["seconds"], int(peer.get("grown_bytes", 0))),
        )
    yield (
        "Python's memory is what the job adds to a process that holds the table. "
        f"Its CPU time is {duration(ego['cpu_seconds'])}, against {duration(theirs['cpu_seconds'])} for the "
        f"command and {duration(similaripy['cpu_seconds'])} for similaripy."
    )
