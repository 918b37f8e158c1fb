"""Turns the inputs that a user names into paths that Hadoop takes literally."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from pyspark import SparkContext
from stages import StageError


def expand(sc: SparkContext, names: Iterable[str]) -> Iterator[str]:
    """A name that is no file's is a pattern. Its matches come in name order, without `.*` and `_*`."""
    context: Any = sc
    for name in names:
        # Hadoop would take what is before the colon for a scheme.
        literal = f"./{name}" if re.match(r"[^/:]*:(?!/)", name) else name
        path = context._jvm.org.apache.hadoop.fs.Path(literal)
        system = path.getFileSystem(context._jsc.hadoopConfiguration())
        if not re.search(r"[*?\[{]", name) or system.exists(path):
            yield literal
            continue
        paths = (status.getPath() for status in system.globStatus(path) or [])
        matches = sorted(match.toString() for match in paths if not match.getName().startswith((".", "_")))
        if not matches:
            raise StageError(1, f"egosim: error: no file matches {name}")
        yield from matches
