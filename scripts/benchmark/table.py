"""A race's result as a row of a Markdown table."""

from dataclasses import dataclass

from .measure import MIB, Timing


def header(with_baseline: bool) -> str:
    names = ["job", "time", "peak memory", "peer", "peer's time", "ratio"]
    names += ["baseline's time", "time / baseline's"] if with_baseline else []
    return f"| {' | '.join(names)} |\n" + "|---" * len(names) + "|"


@dataclass(frozen=True)
class Row:
    job: str
    ours: Timing
    peer: str
    theirs: Timing

    def __str__(self) -> str:
        share = self.ours.seconds / self.theirs.seconds
        ratio = f"{1 / share:.2f}x as fast" if 0 < share < 1 else f"{share:.2f}x its time"
        theirs = duration(self.theirs.seconds)
        # A child's peak is never reported as less than this script's own.
        theirs += f", {self.theirs.peak_bytes // MIB:,} MiB" if self.theirs.peak_bytes > 32 * MIB else ""
        theirs += ", and fails" if self.theirs.failed else ""
        peak = f"{self.ours.peak_bytes // MIB:,} MiB" if self.ours.peak_bytes > 32 * MIB else "under 32 MiB"
        cells = [self.job, duration(self.ours.seconds), peak, self.peer, theirs, ratio]
        if baseline := self.ours.baseline_seconds:
            cells += [duration(baseline), f"{self.ours.seconds / baseline:.2f}"]
        return f"| {' | '.join(cells)} |"


def beside_baseline(ours: Timing) -> str:
    """What a sentence adds, if there is a baseline."""
    if baseline := ours.baseline_seconds:
        return f" That takes {ours.seconds / baseline:.2f}x the baseline's {duration(baseline)}."
    return ""


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.1f} ms" if seconds < 0.1 else f"{seconds:.2f} s"
