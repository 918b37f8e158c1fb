"""Races of changes to an index."""

import math
import os
from dataclasses import replace

from .bench import SCRIPTS, Bench
from .commands import Results, build, commonest, summary
from .measure import Command
from .table import Row


def fresh_copy(index: str, copy: str = "copy.index") -> str:
    # Published files never change, so links are as good as copies.
    return f"rm -rf {copy}; mkdir {copy}; ln {index}/* {copy}"


def on_copy(bench: Bench, index: str, command: str, arguments: str) -> Command:
    return replace(bench.egosim(f"{command} copy.index {arguments} --memory 256M"), before=fresh_copy(index))


def add(bench: Bench, index: str) -> Command:
    return on_copy(bench, index, "add", bench.file("240k.txt"))


def nightly(bench: Bench) -> Results:
    records, whole = bench.records(24_000_000), build(bench, bench.file("24m.txt"))
    bench.prepare(whole)
    bench.shell(fresh_copy("scratch.index", "more.index"))
    bench.shell(f"egosim add more.index {bench.make('240k.txt')} --batch day")
    built, added, dropped = bench.race(
        whole, add(bench, "scratch.index"), on_copy(bench, "more.index", "drop", "day")
    )
    yield Row(f"`add` of 1% to {records}", added, "`build`", built)
    yield Row("`drop` of that 1%", dropped, "`build`", built)
    size, text = summary(bench)["index_bytes"], (bench.directory / "24m.txt").stat().st_size
    yield f"The index of {records} takes {size / 1e6:.0f} MB, {size / text:.0%} of the size of their text."
    if built.baseline_seconds:
        yield f"`build` takes {built.seconds / built.baseline_seconds:.2f}x the baseline's time."


def window(bench: Bench) -> Results:
    """The oldest of 30 batches has 1% of the records. 28 are empty, which makes them quicker to set up."""
    oldest = 240_000 // bench.shrink
    for kind, key, header in [("txt", "", 0), ("csv", "--key Id", 1)]:
        whole, day = bench.file(f"24m.{kind}"), bench.file(f"240k.{kind}")
        bench.shell(
            f"rm -rf full.index; head -{oldest + header} {whole} | egosim build - {key} -o full.index; "
            f"for n in $(seq 28); do head -n {header} {whole} | egosim add full.index - --batch $n; done; "
            f"sed {1 + header},{oldest + header}d {whole} | egosim add full.index -"
        )
        night = replace(on_copy(bench, "full.index", "add", f"{day} --keep 30"), has_baseline=False)
        built, changed = bench.race(build(bench, f"{whole} {key}"), night)
        yield Row(
            "the same with `--key`" if key else "`add --keep`, 1% in and 1% out", changed, "`build`", built
        )

    bench.shell(f"mkdir -p incoming bin; ln -f 24m.csv 240k.csv incoming; ln -sf '{bench.binary}' bin/egosim")
    script = (
        "env",
        f"PATH={bench.directory / 'bin'}:{os.environ['PATH']}",
        "sh",
        SCRIPTS.parent / "examples/nightly.sh",
    )
    later, first = bench.race(
        Command((*script, "240k"), fresh_copy("full.index", "window.index")),
        Command((*script, "24m"), "rm -rf window.index"),
    )
    yield Row("that night by `examples/nightly.sh`", later, "all records by it", first)


def batches(bench: Bench) -> Results:
    """The same records as one batch and as 366. It takes 365 runs of `add`, so there are 2.4M of them."""
    bench.prepare(build(bench, bench.file("2400k.txt"), "one.index"))
    a_day = math.ceil(2_400_000 // bench.shrink / 366)
    bench.shell(
        f"rm -rf days year.index; mkdir days; split -a 3 -l {a_day} 2400k.txt days/; set -- days/*; "
        'egosim build "$1" -o year.index; shift; for day; do egosim add year.index "$day"; done; rm -r days'
    )
    indexes, entity = ("year.index", "one.index"), commonest(bench)
    for job, commands, runs in [
        ("add", [add(bench, index) for index in indexes], 3 * bench.runs),
        ("pairs", [bench.egosim(f"pairs {index} -o {index}.tsv", f"{index}.tsv") for index in indexes], 15),
        ("similar", [bench.egosim(f"similar {index} {entity}") for index in indexes], 300),
    ]:
        many, one = bench.race(*commands, runs=runs)
        yield Row(f"`{job}`, {bench.records(2_400_000)} in 366 batches", many, "in one", one)
    bench.shell("cmp year.index.tsv one.index.tsv")
