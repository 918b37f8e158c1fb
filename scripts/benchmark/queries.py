"""Races of questions about entities."""

import shlex
import statistics
from dataclasses import replace

from .bench import Bench
from .commands import Results, build, commonest, pairs
from .measure import Command, Timing
from .table import Row


def from_matrix(bench: Bench, *arguments: str) -> Timing:
    """The script times itself, from when it holds the records as a matrix."""
    line = shlex.join(bench.peer("matrix_peer.py", ["scipy", "pyarrow", "similaripy"], "24m.txt", *arguments))
    return Timing(statistics.median(map(float, bench.shell(f"{line} --runs {bench.runs}").split())), 0)


def best_ten(bench: Bench) -> Results:
    measures = ("ochiai", "blend")
    timings = bench.race(*(pairs(bench, "--top 10 --memory 256M", measures=measure) for measure in measures))
    theirs = from_matrix(bench)
    for measure, ours in zip(measures, timings, strict=True):
        yield Row(f"`pairs --top 10 -m {measure}`, {bench.records(24_000_000)}", ours, "similaripy", theirs)


def query(bench: Bench) -> Results:
    bench.prepare(build(bench, bench.file("24m.txt")))
    question = f"scratch.index {commonest(bench)}"
    by_ego = bench.egosim(f"similar {question}")
    ours, theirs = bench.race(by_ego, Command((bench.binary, "--version")), runs=300)
    yield Row("`similar` of the commonest entity", ours, "`egosim --version`", theirs)
    suggestion = replace(bench.egosim(f"suggest {question}"), has_baseline=False)
    ego, blend, suggested = bench.race(
        by_ego, bench.egosim(f"similar {question} -m blend"), suggestion, runs=15
    )
    yield Row("the same by `blend`", blend, "by `ego`", ego)
    yield Row("`suggest` for that entity", suggested, "`similar`", ego)


def suggest(bench: Bench) -> Results:
    bench.prepare(build(bench, bench.file("24m.txt")))
    command = bench.egosim(
        f"suggest scratch.index --queries {bench.file('queries.tsv')} --memory 256M -o best.tsv"
    )
    [ours] = bench.race(replace(command, has_baseline=False))
    job = f"`suggest`, {100_000 // bench.shrink:,} queries of three entities"
    yield Row(job, ours, "EASE in NumPy", from_matrix(bench, "--ease", "queries.tsv"))
