"""The directory in which races run, and the made-up data in it, each file made once."""

import random
import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from .measure import Command, Timing, race, run, shell

SCRIPTS = Path(__file__).resolve().parents[1]

# Each file: those that it needs, and a shell line that writes it as $out. Names give the full size.
RECIPES = {
    "corpus": ([], f"rustc -O {shlex.quote(str(SCRIPTS / 'corpus.rs'))} -o $out"),
    "240k.txt": (["corpus"], "./corpus $(scaled 240000) lines 2 > $out"),
    "2400k.txt": (["corpus"], "./corpus $(scaled 2400000) > $out"),
    "24m.txt": (["corpus"], "./corpus $(scaled 24000000) > $out"),
    "240m.txt": (["corpus"], "./corpus $(scaled 240000000) > $out"),
    "24m.csv": (["24m.txt"], """awk 'BEGIN { print "Id,Tags" } { print NR "," $0 }' 24m.txt > $out"""),
    # Every other row replaces a record from anywhere among the 24M.
    "240k.csv": (
        ["240k.txt"],
        """awk 'BEGIN { print "Id,Tags" } { print (NR % 2 ? 100 * NR : 1e8 + NR) "," $0 }' 240k.txt > $out""",
    ),
    "queries.tsv": (
        ["corpus"],
        "./corpus $(scaled 400000) lines 3 | awk -v n=$(scaled 100000) 'NF == 3 && n-- > 0' "
        "| tr ' ' '\\t' > $out",
    ),
    "Posts.xml": (["corpus"], "./corpus $(scaled 300000) xml > $out"),
    "Posts.xml.zst": (["Posts.xml"], "zstd -q -T0 -c Posts.xml > $out"),
    "frames.zst": (["Posts.xml"], "pzstd -q -c Posts.xml > $out"),
    # A quarter of the size, since packing it takes minutes.
    "small/Posts.xml": (["corpus"], "mkdir -p small && ./corpus $(scaled 75000) xml > $out"),
    "blocks.xz": (["small/Posts.xml"], "xz -2 -T2 -c small/Posts.xml > $out"),
    "Posts.xml.bz2": (["small/Posts.xml"], "7z a -bso0 -bsp0 -tbzip2 $out ./small/Posts.xml"),
    "bzip2.7z": (["small/Posts.xml"], "7z a -bso0 -bsp0 -t7z -m0=BZip2 $out ./small/Posts.xml"),
    "lzma2.7z": (["small/Posts.xml"], "7z a -bso0 -bsp0 -t7z -m0=LZMA2 -mmt=4 $out ./small/Posts.xml"),
    "no-resets.7z": (["small/Posts.xml"], "7z a -bso0 -bsp0 -t7z -m0=LZMA2:c=1g $out ./small/Posts.xml"),
}


@dataclass(frozen=True)
class Bench:
    directory: Path
    binary: Path
    # Another egosim, which runs each of our timed commands too.
    baseline: Path | None
    runs: int
    # Every made-up file has this many times fewer records.
    shrink: int
    # A real file of large records, one a line with tabs between the entities, if the user has one.
    large_records: Path | None
    # The same, of records as small as the made-up ones.
    real_records: Path | None

    def shell(self, line: str) -> str:
        return shell(f'egosim() {{ {shlex.quote(str(self.binary))} --quiet "$@"; }}; {line}', self.directory)

    def egosim(self, arguments: str, clear: str = "", feed: str = "") -> Command:
        """`clear` names what the command writes: removing the last run's is no part of the job."""
        return Command(
            (self.binary, "--quiet", *shlex.split(arguments)), f"rm -rf {clear}" if clear else "", feed
        )

    def race(self, *commands: Command, runs: int = 0) -> list[Timing]:
        swap: dict[object, object] = {self.binary: self.baseline} if self.baseline else {}
        return race(list(commands), self.directory, runs or self.runs, swap)

    def prepare(self, command: Command) -> None:
        run(command, self.directory)

    def records(self, full: int) -> str:
        """How many a file of `full` records has in this run, in words."""
        count = full // self.shrink
        return f"{count / 1e6:.3g}M records" if count >= 1e6 else f"{count:,} records"

    def size(self, name: str) -> str:
        return f"{(self.directory / self.make(name)).stat().st_size / 1e9:.2g} GB"

    def python(self, *packages: str) -> str:
        return self.shell(shlex.join([str(SCRIPTS / "python-env"), *packages]))

    def peer(self, script: str, packages: list[str], *arguments: str) -> tuple[str, ...]:
        return self.python(*packages), str(SCRIPTS / "peers" / script), *arguments

    def program(self, name: str, package: str) -> str:
        if not shutil.which(name):
            print(f"installing {package}", file=sys.stderr)
            self.shell(f"$([ $(id -u) = 0 ] || echo sudo) apt-get install -y -qq {package} >&2")
        return name

    def make(self, name: str) -> str:
        if not (self.directory / name).exists():
            needs, line = RECIPES[name]
            for need in needs:
                self.make(need)
            print(f"making {name}", file=sys.stderr)
            scaled = f"scaled() {{ echo $(($1 / {self.shrink})); }}"
            self.shell(f"{scaled}; out={name}.part; rm -f $out; {line}; mv $out {name}; sync")
        return name

    def file(self, name: str) -> str:
        """Makes the file, and reads it, so that no timed run waits for the disk."""
        self.shell(f"cat {self.make(name)} > /dev/null")
        return name

    def with_spaces(self, records: Path, name: str) -> str:
        """Copies a user's records, perhaps gzipped, into the form that DuckDB's script reads."""
        self.shell(f"gzip -dcf {shlex.quote(str(records))} | tr ' \\t' '_ ' > {name}")
        return name

    def ratings(self) -> str:
        """600 records of 20 to 3,000 out of 10,000 entities, 165 on average, the popular ones in most."""
        rng = random.Random(1)
        sizes = [20, 3000] + [
            min(3000, 20 + round(rng.lognormvariate(4.3, 1.15))) for _ in range(598 // self.shrink)
        ]
        with open(self.directory / "ratings.txt", "w") as out:
            for size in sizes:
                chosen = sorted(range(10_000), key=lambda film: rng.expovariate(1 / (film + 30)))[:size]
                print(*(f"film{film}" for film in chosen), file=out)
        return "ratings.txt"
