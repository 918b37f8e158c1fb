"""Builds egosim, makes the data, installs the peers, races them, and prints a Markdown table."""

import argparse
import subprocess
from pathlib import Path

from .bench import SCRIPTS, Bench
from .races import RACES, machine
from .table import Row, header

TARGET = SCRIPTS.parent / "target"
BUILT = TARGET / "release/egosim"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("races", nargs="*", default=["main"], help=f"all, or any of: {', '.join(RACES)}")
    parser.add_argument(
        "--runs", type=int, default=3, help="runs of each command, of which the median counts"
    )
    parser.add_argument("--directory", type=Path, default=TARGET / "bench", help="for the data: up to 20 GB")
    parser.add_argument(
        "--large-records", type=Path, metavar="FILE", help="tab-separated records for `large`"
    )
    parser.add_argument("--real-records", type=Path, metavar="FILE", help="tab-separated records for `main`")
    parser.add_argument("--shrink", type=int, default=1, metavar="N", help="make the data N times smaller")
    parser.add_argument("--binary", type=Path, help="time this egosim, and build none")
    parser.add_argument("--baseline", type=Path, metavar="BINARY", help="another egosim to race on every row")
    options = parser.parse_args()
    names = list(RACES) if options.races == ["all"] else options.races
    if unknown := set(names) - set(RACES):
        parser.error(f"no race is called {unknown.pop()}")
    if min(options.runs, options.shrink) < 1:
        parser.error("--runs and --shrink must be at least 1")
    given = [options.binary, options.baseline, options.large_records, options.real_records]
    if missing := [path for path in given if path and not path.is_file()]:
        parser.error(f"{missing[0]} is not a file")
    binary, baseline, large, real = (path and path.resolve() for path in given)
    if baseline == (binary or BUILT.resolve()):
        parser.error("the baseline is the binary that is timed; give a copy of another build")

    if not binary:
        subprocess.run(
            ["cargo", "build", "--release", "--target-dir", TARGET], cwd=SCRIPTS.parent, check=True
        )
    directory = options.directory.resolve() / (f"shrink-{options.shrink}" if options.shrink > 1 else "")
    directory.mkdir(parents=True, exist_ok=True)
    bench = Bench(directory, binary or BUILT, baseline, options.runs, options.shrink, large, real)
    sentences = [machine()]
    print(header(with_baseline=baseline is not None), flush=True)
    for result in (result for name in names for result in RACES[name](bench)):
        if isinstance(result, Row):
            print(result, flush=True)
        else:
            sentences.append(result)
    print("", *(f"- {sentence}" for sentence in sentences), sep="\n")


main()
