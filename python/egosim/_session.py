"""What the calls on one index share: its resources, a lock, and how it tells of its work."""

import logging
import os
import sys
import threading
import warnings
from types import FrameType
from typing import Any

from ._errors import EgosimWarning

# A line for shorter work would only flicker.
SHOW_AFTER = 0.3


class Session:
    def __init__(self, resources: dict[str, Any], progress: bool | None) -> None:
        self.resources = resources
        self.progress = progress
        # Each call takes all the memory and the threads, so calls take turns. An iterable may ask the index.
        self.lock = threading.RLock()
        self.line = ""

    def tell(self, text: str, is_warning: bool) -> None:
        self.clear()
        if not is_warning:
            logging.getLogger("egosim").info(text)
            return
        level = 1
        frame: FrameType | None = sys._getframe()
        while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
            level, frame = level + 1, frame.f_back
        warnings.warn(text, EgosimWarning, stacklevel=level)

    def show(self, phase: str, unit: str, done: int, total: int | None, seconds: float) -> None:
        if sys.stderr is None or not self.line and seconds < SHOW_AFTER:
            return
        if self.progress or self.progress is None and (sys.stderr.isatty() or "ipykernel" in sys.modules):
            amount = f"{min(done / total, 1):.0%}" if total else f"{done:,} {unit}"
            self.draw(f"egosim: {phase}, {amount}, {seconds:.0f} s")

    def clear(self) -> None:
        self.draw("")

    def draw(self, line: str) -> None:
        if line != self.line:
            print(f"\r{line:{len(self.line)}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self.line = line
