"""Timing whole processes."""

import os
import shlex
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

MIB = 1 << 20


@dataclass(frozen=True)
class Command:
    """A process to time. The shell lines around it are not timed."""

    words: tuple[object, ...]
    before: str = ""
    # A shell line whose output is the process's standard input.
    feed: str = ""
    may_fail: bool = False
    # False for a command that the first release lacks.
    has_baseline: bool = True


@dataclass(frozen=True)
class Timing:
    seconds: float
    peak_bytes: int
    failed: bool = False
    # The time of the same command with the baseline's binary.
    baseline_seconds: float | None = None


def shell(line: str, directory: Path) -> str:
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", line], cwd=directory, stdout=subprocess.PIPE)
    if done.returncode:
        sys.exit(f"failed: {line}")
    return done.stdout.decode().strip()


def run(command: Command, directory: Path) -> Timing:
    if command.before:
        shell(f"{command.before}; sync", directory)
    words = [str(word) for word in command.words]
    feeder = None
    if command.feed:
        feeder = subprocess.Popen(command.feed, shell=True, cwd=directory, stdout=subprocess.PIPE)
    started = time.perf_counter()
    stdin = feeder.stdout if feeder else subprocess.DEVNULL
    process = subprocess.Popen(words, cwd=directory, stdin=stdin, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if (process.returncode and not command.may_fail) or (feeder and feeder.wait()):
        sys.exit(f"failed: {shlex.join(words)}")
    return Timing(
        seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), process.returncode != 0
    )


def race(commands: list[Command], directory: Path, runs: int, swap: dict[object, object]) -> list[Timing]:
    """Each command's median time and highest peak. They take turns, so a slow spell hits them all.

    A command with a word in `swap` also runs with that word swapped, as its baseline.
    """
    twins = [
        replace(command, words=tuple(swap.get(word, word) for word in command.words)) for command in commands
    ]
    own: list[list[Timing]] = [[] for _ in commands]
    baseline: list[list[Timing]] = [[] for _ in commands]
    for left in reversed(range(runs)):
        for at, (command, twin) in enumerate(zip(commands, twins, strict=True)):
            turns = [(twin, baseline[at])] * (twin != command and command.has_baseline) + [(command, own[at])]
            # Each goes first as often as the other, and the files that stay are never the baseline's.
            for turn, timings in reversed(turns) if left % 2 else turns:
                timings.append(run(turn, directory))
    return [
        Timing(
            statistics.median(timing.seconds for timing in timings),
            max(timing.peak_bytes for timing in timings),
            any(timing.failed for timing in timings),
            statistics.median(timing.seconds for timing in others) if others else None,
        )
        for timings, others in zip(own, baseline, strict=True)
    ]
