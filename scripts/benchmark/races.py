"""Each race yields rows of the table, and sentences for what is not a race."""

import json
import math
import os
import shlex
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from .bench import Bench
from .measure import MIB, Command, Timing
from .python_package import python_package
from .table import Row, beside_baseline, duration

Results = Iterator[Row | str]


def pairs(
    bench: Bench, options: str, output: str = "pairs.tsv", measures: str = "count,thirds,ego"
) -> Command:
    return bench.egosim(f"pairs {bench.file('24m.txt')} -m {measures} {options} -o {output}", clear=output)


def build(bench: Bench, source: str, index: str = "scratch.index", memory: str = "256M") -> Command:
    return bench.egosim(f"build {source} --memory {memory} -o {index} --summary summary.json", clear=index)


def summary(bench: Bench) -> Any:
    return json.loads((bench.directory / "summary.json").read_text())


def main_job(bench: Bench) -> Results:
    duckdb = Command(
        bench.peer("duckdb_peer.py", ["duckdb"], "24m.txt", "pairs.parquet"), "rm -f pairs.parquet"
    )
    ours, theirs = bench.race(pairs(bench, "--memory 256M"), duckdb)
    bench.shell(shlex.join(bench.peer("same_rows.py", [], "pairs.tsv", "pairs.parquet")))
    yield Row(f"`pairs`, {bench.records(24_000_000)}, 256M", ours, "DuckDB", theirs)


def resources(bench: Bench) -> Results:
    small = pairs(bench, "--memory 64M", "small.tsv")
    small = replace(small, words=("sh", "-c", 'ulimit -n 256 && exec "$@"', "sh", *small.words))
    threads = [pairs(bench, f"--memory 256M --threads {count}", f"{count}.tsv") for count in (1, 2)]
    tight, roomy, one, two = bench.race(small, pairs(bench, "--memory 256M"), *threads)
    bench.shell("for other in small 1 2; do cmp pairs.tsv $other.tsv && rm $other.tsv; done")
    yield Row("the same at 64M and 256 open files", tight, "at 256M", roomy)
    yield Row("the same on 2 threads", two, "on 1", one)


def scale(bench: Bench) -> Results:
    large, usual = bench.race(*(build(bench, bench.file(name)) for name in ("240m.txt", "24m.txt")))
    yield Row(f"`build`, {bench.records(240_000_000)}, 256M", large, bench.records(24_000_000), usual)


def dumps(bench: Bench) -> Results:
    zstd, seven = (bench.program("zstd", "zstd"), "-dc"), (bench.program("7z", "p7zip-full"), "x", "-so")
    whole, quarter = bench.size("Posts.xml"), bench.size("small/Posts.xml")
    for job, name, peer in [
        (f"Posts.xml, {whole}", "Posts.xml", ("wc", "-l")),
        ("the same as .zst", "Posts.xml.zst", zstd),
        (f"{quarter} as a BZip2 .7z", "bzip2.7z", seven),
        (f"{quarter} as .bz2", "Posts.xml.bz2", seven),
        (f"{quarter} as an LZMA2 .7z", "lzma2.7z", seven),
        ("the same with no dictionary resets", "no-resets.7z", seven),
    ]:
        ours, theirs = bench.race(build(bench, bench.file(name)), Command((*peer, name)))
        yield Row(f"`build`, {job}", ours, f"`{' '.join(peer)}`", theirs)


def neighbours(bench: Bench) -> Results:
    without, with_cn = bench.race(pairs(bench, ""), pairs(bench, "", measures="count,thirds,ego,cn"))
    peer = bench.shell(shlex.join(bench.peer("networkit_peer.py", ["duckdb", "networkit"], "pairs.tsv")))
    added = Timing(with_cn.seconds - without.seconds, with_cn.peak_bytes)
    if with_cn.baseline_seconds and without.baseline_seconds:
        added = replace(added, baseline_seconds=with_cn.baseline_seconds - without.baseline_seconds)
    yield Row("what `cn` adds to `pairs`", added, "NetworKit", Timing(float(peer), 0))


def embed(bench: Bench) -> Results:
    bench.prepare(build(bench, bench.file("2400k.txt")))
    gensim = Command(bench.peer("gensim_peer.py", ["gensim"], "2400k.txt"))
    ours, theirs = bench.race(bench.egosim("embed scratch.index"), gensim, runs=1)
    yield Row(f"`embed`, {bench.records(2_400_000)}", ours, "gensim", theirs)


def similar(bench: Bench, index: str) -> Command:
    """The slowest query by `ego`: that of the entity in the most records."""
    count = "head -100000 24m.txt > head.txt; tr ' ' '\\n' < head.txt | sort | uniq -c | sort -n | tail -1"
    return bench.egosim(f"similar {index} {bench.shell(count).split()[1]}")


def query(bench: Bench) -> Results:
    bench.prepare(build(bench, bench.file("24m.txt")))
    ours, theirs = bench.race(similar(bench, "scratch.index"), Command((bench.binary, "--version")), runs=300)
    yield Row("`similar` of the commonest entity", ours, "`egosim --version`", theirs)


def add(bench: Bench, index: str) -> Command:
    command = bench.egosim(f"add copy.index {bench.file('240k.txt')} --memory 256M")
    # Published files never change, so links are as good as copies.
    return replace(command, before=f"rm -rf copy.index; mkdir copy.index; ln {index}/* copy.index")


def nightly(bench: Bench) -> Results:
    built, added = bench.race(build(bench, bench.file("24m.txt")), add(bench, "scratch.index"))
    yield Row(f"`add` of 1% to {bench.records(24_000_000)}", added, "`build`", built)
    records = bench.records(24_000_000)
    size, text = summary(bench)["index_bytes"], (bench.directory / "24m.txt").stat().st_size
    yield f"The index of {records} takes {size / 1e6:.0f} MB, {size / text:.0%} of the size of their text."


def batches(bench: Bench) -> Results:
    """The same records as one batch and as 366. It takes 365 runs of `add`, so there are 2.4M of them."""
    bench.file("24m.txt")
    bench.prepare(build(bench, bench.file("2400k.txt"), "one.index"))
    a_day = math.ceil(2_400_000 // bench.shrink / 366)
    bench.shell(
        f"rm -rf days year.index; mkdir days; split -a 3 -l {a_day} 2400k.txt days/; set -- days/*; "
        'egosim build "$1" -o year.index; shift; for day; do egosim add year.index "$day"; done; rm -r days'
    )
    indexes = ("year.index", "one.index")
    for job, commands, runs in [
        ("add", [add(bench, index) for index in indexes], 3 * bench.runs),
        ("pairs", [bench.egosim(f"pairs {index} -o {index}.tsv", f"{index}.tsv") for index in indexes], 15),
        ("similar", [similar(bench, index) for index in indexes], 300),
    ]:
        many, one = bench.race(*commands, runs=runs)
        yield Row(f"`{job}`, {bench.records(2_400_000)} in 366 batches", many, "in one", one)
    bench.shell("cmp year.index.tsv one.index.tsv")


def large_records(bench: Bench) -> Results:
    def build_large(name: str, title: str) -> tuple[Timing, str]:
        [ours], facts = bench.race(build(bench, name, memory="512M")), summary(bench)
        return ours, (
            f"{title} ({facts['triples']:,} distinct triples) build at 512M in {duration(ours.seconds)} and "
            f"{ours.peak_bytes // MIB} MiB, and spill {facts['bytes_spilled'] / 1e6:.0f} MB in all."
            + beside_baseline(ours)
        )

    yield build_large(bench.ratings(), f"{2 + 598 // bench.shrink} overlapping large records")[1]
    if bench.large_records:
        bench.shell(f"gzip -dcf {shlex.quote(str(bench.large_records))} | tr ' \\t' '_ ' > large.txt")
        ours, sentence = build_large("large.txt", f"The records of {bench.large_records.name}")
        duckdb = Command(
            bench.peer("duckdb_peer.py", ["duckdb"], "large.txt", "large.parquet"), may_fail=True
        )
        [theirs] = bench.race(duckdb, runs=1)
        yield Row(f"`build`, {bench.large_records.name}", ours, "DuckDB", theirs)
        yield sentence


def stream(bench: Bench) -> Results:
    for questions in (500_000 // bench.shrink, 5_200_000 // bench.shrink):
        feed = f"./{bench.make('corpus')} {questions} xml | LC_ALL=C dd bs=1048576 2> dd.txt"
        [ours] = bench.race(replace(build(bench, "-", memory="64M"), feed=feed), runs=1)
        facts = summary(bench)
        if facts["records"] != questions:
            raise SystemExit(f"{facts['records']} of {questions} questions were counted")
        size = int(bench.shell("tail -1 dd.txt").split()[0])
        sentence = f"{size / 1e9:.1f} GB of XML through a pipe build at 64M in {ours.peak_bytes // MIB} MiB."
        yield sentence + beside_baseline(ours)


def machine() -> str:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / (1 << 30)
    return (
        f"Measured on {os.cpu_count()} cores and {memory:.0f} GiB, {os.uname().sysname} {os.uname().machine}."
    )


RACES: dict[str, Callable[[Bench], Results]] = {
    "main": main_job,
    "resources": resources,
    "scale": scale,
    "dumps": dumps,
    "neighbours": neighbours,
    "embed": embed,
    "query": query,
    "nightly": nightly,
    "batches": batches,
    "large": large_records,
    "stream": stream,
    "python": python_package,
}
