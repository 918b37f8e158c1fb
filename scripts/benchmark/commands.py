"""The commands that several races time."""

import json
from collections.abc import Iterator
from typing import Any

from .bench import Bench
from .measure import Command
from .table import Row

Results = Iterator[Row | str]


def pairs(
    bench: Bench,
    options: str,
    output: str = "pairs.tsv",
    measures: str = "count,thirds,ego",
    source: str = "",
) -> Command:
    source = source or bench.file("24m.txt")
    return bench.egosim(f"pairs {source} -m {measures} {options} -o {output}", clear=output)


def build(bench: Bench, source: str, index: str = "scratch.index", memory: str = "256M") -> Command:
    return bench.egosim(f"build {source} --memory {memory} -o {index} --summary summary.json", clear=index)


def summary(bench: Bench) -> Any:
    return json.loads((bench.directory / "summary.json").read_text())


def commonest(bench: Bench) -> str:
    """The entity whose queries are the slowest."""
    bench.shell(f"head -100000 {bench.make('24m.txt')} > head.txt")
    return bench.shell("tr ' ' '\\n' < head.txt | sort | uniq -c | sort -n | tail -1").split()[1]
