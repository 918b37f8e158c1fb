#!/usr/bin/env python3
"""Kills egosim, or fails its writes, at random while it changes an index that others are reading.

After each, the index must verify, and answer as it did before the command or as it does after an undisturbed
run of it. So must every query meanwhile. All data is made up. Faults need a debug build: run `cargo build`.
"""

import argparse
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

QUERY = "pairs {} -m count,ego-weighted,cn"
SIGNALS = {"SIGKILL": signal.SIGKILL, "SIGTERM": signal.SIGTERM}
FAULTS = {"killed at a write": "kill", "a write fails": "error"}


@dataclass(frozen=True)
class State:
    """All that can be seen of an index. It is all empty if there is none."""

    pairs: str = ""
    vectors: str = ""
    batches: tuple[str, ...] = ()


class Soak:
    def __init__(self, binary: Path, directory: Path, seed: int) -> None:
        self.binary, self.directory, self.rng = binary, directory, random.Random(seed)
        self.state = State()
        self.outcomes: Counter[tuple[str, str]] = Counter()
        self.answers = 0

    def start(self, line: str, fault: str = "") -> "subprocess.Popen[str]":
        return subprocess.Popen(
            [self.binary, "--quiet", "--temp-dir", ".", *line.split()],
            cwd=self.directory,
            env={**os.environ, "EGOSIM_FAULT": fault},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, line: str, may_fail: bool = False) -> str:
        process = self.start(line)
        output, errors = process.communicate()
        require(process.returncode == 0 or may_fail and process.returncode == 1, f"{line}: {errors}")
        return output

    def look(self, index: str) -> State:
        if not (self.directory / index).exists():
            return State()
        self.run(f"verify {index}")
        lines = (line.split() for line in self.run(f"info {index}").splitlines())
        return State(
            self.run(QUERY.format(index)),
            self.run(f"pairs {index} -m w2v", may_fail=True),
            tuple(words[1].rstrip(":") for words in lines if words[:1] == ["batch"]),
        )

    def choose(self, number: int) -> tuple[str, str]:
        """A kind of command, and its line with {} for the index."""
        rng, batches = self.rng, self.state.batches
        tags = [f"<t{tag}>" for tag in range(rng.choice([8, 14, 40]))]
        sizes = (len(tags) if rng.random() < 0.005 else rng.randint(2, 5) for _ in range(rng.randint(5, 400)))
        rows = (f"{rng.randrange(600)},{''.join(rng.sample(tags, size))}\n" for size in sizes)
        (self.directory / "in.csv").write_text("Id,Tags\n" + "".join(rows))
        build = f"build in.csv -o {{}} --batch b{number}" + rng.choice(["", " --key Id"])
        if not batches:
            return "build", build
        choices = {
            "build --force": f"{build} --force",
            "add": f"add {{}} in.csv --batch b{number}",
            "add --keep": f"add {{}} in.csv --batch b{number} --keep {rng.randint(1, len(batches))}",
            "add --replace": f"add {{}} in.csv --batch {rng.choice(batches)} --replace",
            "embed": f"embed {{}} --dimensions 4 --threads 1 --seed {number}",
        }
        if len(batches) > 1:
            choices["drop"] = f"drop {{}} {rng.choice(batches)}"
        kind = rng.choices(list(choices), [3 if kind in ("add", "drop") else 1 for kind in choices])[0]
        return kind, choices[kind]

    def read_until(self, done: threading.Event, allowed: set[str]) -> int:
        answers = 0
        while not done.is_set():
            answer = self.run(QUERY.format("index"), may_fail="" in allowed)
            require(answer in allowed, "a query saw neither the old index nor the new")
            answers += bool(answer)
        return answers

    def disturb(self, line: str, way: str, seconds: float, writes: int) -> tuple[bool, int]:
        """Whether the command was hit before it ended, and its exit status."""
        # Publishing comes last and matters most, so half of the faults fall there.
        point = self.rng.randint(self.rng.choice([1, max(1, writes - 12)]), writes)
        process = self.start(line, f"{FAULTS[way]}:{point}" if way in FAULTS else "")
        if way in SIGNALS:
            time.sleep(self.rng.uniform(0, 2 * seconds))
            process.send_signal(SIGNALS[way])
        errors = process.communicate()[1]
        hit = "fault injected" in errors or process.returncode == -SIGNALS.get(way, 99)
        require("panicked" not in errors and (hit or process.returncode == 0), f"{line}: {errors}")
        return hit, process.returncode

    def round(self, number: int) -> None:
        index, twin = self.directory / "index", self.directory / "twin"
        if index.exists() and self.rng.random() < 0.04:
            shutil.rmtree(index)
            self.state = State()
        kind, line = self.choose(number)
        shutil.rmtree(twin, ignore_errors=True)
        if index.exists():
            shutil.copytree(index, twin)
        started = time.monotonic()
        process = self.start(line.format("twin"), "error:0")
        errors = process.communicate()[1]
        require(process.returncode == 0, f"{line}: {errors}")
        writes = errors.count("fault point")
        require(writes > 0, "this is not a debug build, so no write can be made to fail")
        seconds, before, after = time.monotonic() - started, self.state, self.look("twin")

        way, done = self.rng.choice([*SIGNALS, *FAULTS]), threading.Event()
        with ThreadPoolExecutor() as pool:
            readers = [pool.submit(self.read_until, done, {before.pairs, after.pairs}) for _ in range(2)]
            try:
                hit, status = self.disturb(line.format("index"), way, seconds, writes)
            finally:
                done.set()
            self.answers += sum(reader.result() for reader in readers)
        self.state = self.look("index")
        require(self.state == after or self.state == before and status != 0, f"{line}, {way}: a wrong state")
        if hit:
            self.outcomes[kind, "old" if self.state == before else "new"] += 1
            self.outcomes[kind, way] += 1
        # Otherwise most changes would be lost, and the index would stay small.
        if self.state != after and self.rng.random() < 0.5:
            self.run(line.format("index"))
            self.state = self.look("index")
            require(self.state == after, f"{line}: a second try ends elsewhere")
            names = [name for name in os.listdir(self.directory) if name.startswith(".index.")]
            require(not names and len(os.listdir(index)) == len(os.listdir(twin)), f"{line}: leftovers stay")

    def hits(self) -> int:
        return sum(count for (_, outcome), count in self.outcomes.items() if outcome in ("old", "new"))

    def table(self) -> str:
        columns = [*SIGNALS, *FAULTS, "old", "new"]
        rows = [["command", *columns[:-2], "left as before", "left as after"], ["---"] * (1 + len(columns))]
        for kind in sorted({kind for kind, _ in self.outcomes}):
            rows.append([f"`{kind}`", *(str(self.outcomes[kind, column]) for column in columns)])
        return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise RuntimeError(otherwise)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1000, help="kills and faults that must land")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--egosim", type=Path, default=Path(__file__).parents[1] / "target/debug/egosim")
    parser.add_argument("--directory", type=Path, help="work on this disk [default: the temporary one]")
    options = parser.parse_args()
    if not options.egosim.is_file():
        parser.error(f"{options.egosim} is missing; run `cargo build`")
    directory = Path(tempfile.mkdtemp(prefix="egosim-soak-", dir=options.directory))
    soak, number = Soak(options.egosim.resolve(), directory, options.seed), 0
    try:
        while soak.hits() < options.count:
            number += 1
            soak.round(number)
    except RuntimeError as error:
        sys.exit(f"round {number}: {error}\nThe files are in {directory}")
    shutil.rmtree(directory)
    print(soak.table())
    print(f"\n{soak.hits():,} of {number:,} commands were hit, and {soak.answers:,} queries ran meanwhile.")
    print("Every index verified, and every answer was the one before or the one after.")


if __name__ == "__main__":
    main()
