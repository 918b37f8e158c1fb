"""Runs `egosim stage`. To Python a frame is opaque bytes, but for its kind and its shard."""

import contextlib
import json
import struct
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

PROTOCOL = "v1"
HEADER = struct.Struct("<BBII")  # kind, section, items, length
END, JSON, RECORDS, VOCABULARY, ENTITIES = range(5)


class StageError(Exception):
    """Its text survives the trip from an executor, inside Spark's own message."""

    MARK = "egosim failed with "

    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message)
        self.status, self.message = status, message

    def __str__(self) -> str:
        return self.MARK + json.dumps([self.status, self.message])

    @classmethod
    def within(cls, error: Exception) -> "StageError | None":
        _, mark, rest = str(error).partition(cls.MARK + "[")
        return cls(*json.JSONDecoder().raw_decode("[" + rest)[0]) if mark else None


def kind(frame: bytes) -> int:
    return frame[0]


def shard(frame: bytes) -> int:
    return frame[1]


def pack(value: object) -> bytes:
    text = json.dumps(value).encode()
    return HEADER.pack(JSON, 0, 0, len(text)) + text


def unpack(frame: bytes) -> Any:
    return json.loads(frame[HEADER.size :])


def feed(pipe: IO[bytes], frames: Iterable[bytes]) -> None:
    # A stage that fails stops reading, and its own message is the one to show.
    with contextlib.suppress(BrokenPipeError), pipe:
        pipe.writelines(frames)
        pipe.write(HEADER.pack(END, 0, 0, 0))


def run(egosim: Sequence[str], stage: str, frames: Iterable[bytes], *, tell: bool = False) -> Iterator[bytes]:
    """The frames that a stage gives for these. With `tell`, its standard error is ours."""
    command = [*egosim, "stage", PROTOCOL, stage]
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=None if tell else log
        ) as process,
    ):
        assert process.stdin and process.stdout
        whole = False
        try:
            # Every stage reads all before it writes, so neither pipe can hold the other up.
            feed(process.stdin, frames)
            while len(header := process.stdout.read(HEADER.size)) == HEADER.size:
                if whole := kind(header) == END:
                    break
                yield header + process.stdout.read(HEADER.unpack(header)[-1])
        except BaseException:
            process.terminate()
            raise
        if process.wait() != 0 or not whole:
            log.seek(0)
            message = log.read().decode(errors="replace").strip()
            if process.returncode <= 0:
                message = f"egosim: error: the {stage} stage was cut off, with status {process.returncode}"
            raise StageError(2 if process.returncode == 2 else 1, message)
