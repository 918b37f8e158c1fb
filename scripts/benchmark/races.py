"""Each race yields rows of the table, and sentences for what is not a race."""

import os
import shlex
import statistics
from collections.abc import Callable
from dataclasses import replace

from .bench import Bench
from .commands import Results, build, pairs, summary
from .measure import MIB, Command, Timing
from .python_package import python_package
from .queries import best_ten, query, suggest
from .table import Row, beside_baseline, duration
from .updates import batches, nightly, window


def main_job(bench: Bench) -> Results:
    def against_duckdb(source: str, title: str) -> Row:
        duckdb = Command(
            bench.peer("duckdb_peer.py", ["duckdb"], source, "pairs.parquet"), "rm -f pairs.parquet"
        )
        ours, theirs = bench.race(pairs(bench, "--memory 256M", source=source), duckdb)
        bench.shell(shlex.join(bench.peer("same_rows.py", [], "pairs.tsv", "pairs.parquet")))
        return Row(f"`pairs`, {title}, 256M", ours, "DuckDB", theirs)

    yield against_duckdb(bench.file("24m.txt"), bench.records(24_000_000))
    if bench.real_records:
        yield against_duckdb(bench.with_spaces(bench.real_records, "real.txt"), bench.real_records.name)


def parquet(bench: Bench) -> Results:
    ours, tsv = bench.race(pairs(bench, "--memory 256M", "ours.parquet"), pairs(bench, "--memory 256M"))
    yield Row(f"`pairs`, {bench.records(24_000_000)}, to Parquet", ours, "to TSV", tsv)


def serial(bench: Bench) -> Results:
    """On one thread: the time outside the shared phases, and what the output's file adds."""

    def facts(output: str) -> tuple[float, float]:
        options = f"-m count,thirds,ego --memory 256M --threads 1 --summary summary.json -o {output}"
        bench.prepare(bench.egosim(f"pairs {bench.file('24m.txt')} {options}", clear="pairs.tsv"))
        phases = summary(bench)["phase_seconds"]
        return summary(bench)["seconds"], sum(phases.values()) - phases["write"]

    shares = []
    for _ in range(bench.runs):
        (total, counting), (null_total, null_counting) = facts("pairs.tsv"), facts("/dev/null")
        outside = null_total - sum(summary(bench)["phase_seconds"].values())
        appending = (total - counting) - (null_total - null_counting)
        shares.append((outside / total, appending / total))
    outside, appending = map(statistics.median, zip(*shares, strict=True))
    yield f"On one thread, `pairs` spends {outside:.1%} between phases, and {appending:.1%} writing the file."


def resources(bench: Bench) -> Results:
    small = pairs(bench, "--memory 64M", "small.tsv")
    small = replace(small, words=("sh", "-c", 'ulimit -n 256 && exec "$@"', "sh", *small.words))
    threads = [pairs(bench, f"--memory 256M --threads {count}", f"{count}.tsv") for count in (1, 2)]
    tight, roomy, one, two = bench.race(small, pairs(bench, "--memory 256M"), *threads)
    bench.shell("for other in small 1 2; do cmp pairs.tsv $other.tsv && rm $other.tsv; done")
    yield Row(f"`pairs`, {bench.records(24_000_000)}, 64M and 256 open files", tight, "at 256M", roomy)
    yield Row("the same at 256M, on 2 threads", two, "on 1", one)


def scale(bench: Bench) -> Results:
    large, usual = bench.race(*(build(bench, bench.file(name)) for name in ("240m.txt", "24m.txt")))
    yield Row(f"`build`, {bench.records(240_000_000)}, 256M", large, bench.records(24_000_000), usual)


def dumps(bench: Bench) -> Results:
    zstd, seven = (bench.program("zstd", "zstd"), "-dc"), (bench.program("7z", "p7zip-full"), "x", "-so")
    whole, quarter = bench.size("Posts.xml"), bench.size("small/Posts.xml")
    for job, name, peer in [
        (f"Posts.xml, {whole}", "Posts.xml", ("wc", "-l")),
        ("the same as .zst", "Posts.xml.zst", zstd),
        ("the same in many frames", "frames.zst", zstd),
        (f"{quarter} as .xz in many blocks", "blocks.xz", (bench.program("xz", "xz-utils"), "-dc", "-T1")),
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
        bench.with_spaces(bench.large_records, "large.txt")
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
    "parquet": parquet,
    "resources": resources,
    "serial": serial,
    "top": best_ten,
    "scale": scale,
    "dumps": dumps,
    "neighbours": neighbours,
    "embed": embed,
    "query": query,
    "suggest": suggest,
    "nightly": nightly,
    "window": window,
    "batches": batches,
    "large": large_records,
    "stream": stream,
    "python": python_package,
}
