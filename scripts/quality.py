#!/usr/bin/env python3
"""Prints the tables of docs/quality.md, which also says where the data comes from. Needs NumPy and SciPy.

DATA holds NAME.tsv.gz for each of SETS, with one record a line and tabs between its entities, and
NAME.groups.tsv for each set that has no pattern.
"""

import argparse
import gzip
import json
import random
import subprocess
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from scipy import sparse

Records = list[list[str]]
Figures = dict[str, dict[str, float]]  # By measure, then by column.

# The part of a name that is its group, where no file gives the groups.
SETS = {
    "stackoverflow-sample": "^[^-]+",
    "math-stackexchange": "^[^-]+",
    "arxiv-acm": "^.{1,3}",
    "arxiv-categories": "^[^.]+",
    "groceries": None,
    "recipes": None,
    "school": None,
}
COLUMNS = ("AUC", "MAP", "steady 20", "steady 200", "recall@10")


class Egosim:
    def __init__(self, binary: Path, folder: Path) -> None:
        self.binary, self.folder = binary, folder

    def run(self, *arguments: object, records: Records | None = None) -> str:
        text = "".join("\t".join(record) + "\n" for record in records or [])
        command = [str(word) for word in (self.binary, *arguments, "--quiet")]
        return subprocess.run(command, input=text, stdout=subprocess.PIPE, text=True, check=True).stdout

    def rows(self, *arguments: object, records: Records | None = None) -> list[dict[str, Any]]:
        lines = self.run(*arguments, "--output-format", "jsonl", records=records).splitlines()
        return [json.loads(line) for line in lines]

    def build(self, name: str, records: Records) -> Path:
        index = self.folder / name
        self.run(
            "build", "-", "--format", "lines", "--delimiter", "tab", "-o", index, "--force", records=records
        )
        # Training repeats exactly only on one thread.
        self.run("embed", index, "--threads", 1)
        return index


def judge(egosim: Egosim, records: Records, truth: tuple[object, ...]) -> Figures:
    figures: Figures = defaultdict(dict)
    index = egosim.build("all", records)
    for row in egosim.rows("eval", index, "-m", "all,w2v", *truth):
        figures[row["measure"]] |= {"AUC": row["auc"], "MAP": row["map"]}

    shuffled = random.Random(1).sample(records, len(records))
    halves = [egosim.build(f"half-{half}", shuffled[half::2]) for half in (0, 1)]
    commonest = [
        [name] for name, _ in Counter(name for record in records for name in record).most_common(200)
    ]
    for measure, columns in figures.items():
        flags = ("-m", measure, "--min-count", 1)
        first, second = (answers(egosim, commonest, "similar", half, *flags) for half in halves)
        shares = [len(set(ours) & set(theirs)) / 10 for ours, theirs in zip(first, second, strict=True)]
        columns |= {"steady 20": fmean(shares[:20]), "steady 200": fmean(shares)}

    rng = random.Random(2)
    shuffled, cut = rng.sample(records, len(records)), len(records) // 10
    tests = [
        rng.sample(sorted(set(record)), len(set(record))) for record in shuffled[:cut] if len(set(record)) > 1
    ]
    hidden, queries = [test[0] for test in tests[:5000]], [test[1:] for test in tests[:5000]]
    rest = egosim.build("rest", shuffled[cut:])
    offered = {
        name: answers(egosim, queries, "similar", rest, "-m", name, "--min-count", 1) for name in figures
    }
    offered |= {"suggest": answers(egosim, queries, "suggest", rest), "EASE": ease(shuffled[cut:], queries)}
    for ranking, lists in offered.items():
        figures[ranking]["recall@10"] = fmean(name in best for name, best in zip(hidden, lists, strict=True))
    return figures


def answers(egosim: Egosim, queries: Records, *command: object) -> Records:
    best: Records = [[] for _ in queries]
    for row in egosim.rows(*command, "--queries", "-", records=queries):
        best[row["query"] - 1].append(row["entity"])
    return best


def ease(records: Records, queries: Records) -> Records:
    """The best 10 for each query by EASE (Steck, 2019), over the 4,000 commonest entities."""
    names = [name for name, _ in Counter(name for record in records for name in record).most_common(4000)]
    ids = {name: number for number, name in enumerate(names)}
    cells = [(row, ids[name]) for row, record in enumerate(records) for name in record if name in ids]
    held = sparse.csr_matrix((np.ones(len(cells)), tuple(zip(*cells, strict=True))))
    inverse = np.linalg.inv((held.T @ held).toarray() + 20 * np.eye(len(names)))
    weights = -inverse / np.diag(inverse)
    best = []
    for query in queries:
        known = [ids[name] for name in query if name in ids]
        scores = weights[known].sum(axis=0)
        scores[known] = -np.inf
        best.append([names[number] for number in np.argsort(-scores, kind="stable")[:10]])
    return best


def print_table(header: list[str], rows: dict[str, list[float | None]]) -> None:
    print("|", " | ".join(header), "|\n" + "|---" * len(header) + "|")
    for name, row in rows.items():
        print(f"| {name} |", " | ".join("" if cell is None else f"{cell:.3f}" for cell in row), "|")
    print()


def main() -> None:
    built = Path(__file__).resolve().parent.parent / "target" / "release" / "egosim"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA", help="the directory of the data")
    parser.add_argument("--egosim", type=Path, default=built, help="the binary (default: the release build)")
    args = parser.parse_args()
    for path in (args.egosim, *(args.data / f"{name}.tsv.gz" for name in SETS)):
        if not path.is_file():
            parser.error(f"{path} is missing")

    results: dict[str, Figures] = {}
    for name, pattern in SETS.items():
        truth = ("--group-pattern", pattern) if pattern else ("--groups", args.data / f"{name}.groups.tsv")
        with gzip.open(args.data / f"{name}.tsv.gz", "rt") as lines, tempfile.TemporaryDirectory() as folder:
            records = [line.rstrip("\n").split("\t") for line in lines]
            results[name] = judge(Egosim(args.egosim.resolve(), Path(folder)), records, truth)

    def mean(ranking: str, column: str) -> float | None:
        cells = [figures[ranking][column] for figures in results.values() if column in figures[ranking]]
        return fmean(cells) if cells else None

    rankings = sorted(results["school"], key=lambda ranking: -(mean(ranking, "AUC") or 0))
    print_table(
        ["ranking", *COLUMNS], {f"`{name}`": [mean(name, column) for column in COLUMNS] for name in rankings}
    )
    for chosen in (
        [*(("blend", column) for column in COLUMNS[:4]), ("suggest", "recall@10"), ("EASE", "recall@10")],
        [(measure, "AUC") for measure in ("ego", "w2v", "rss", "jaccard", "ochiai")],
    ):
        print_table(
            ["set", *(f"`{ranking}` {column}" for ranking, column in chosen)],
            {
                name: [figures[ranking][column] for ranking, column in chosen]
                for name, figures in results.items()
            },
        )


if __name__ == "__main__":
    main()
