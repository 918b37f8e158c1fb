#!/usr/bin/env python3
"""From a pyarrow table of records to each entity's best 10. Prints the costs, and the scores' sum, as JSON.

best_ten.py RECORDS.parquet egosim MEASURE
best_ten.py RECORDS.parquet similaripy

Loading the table and the libraries is not timed. similaripy's cosine is egosim's ochiai.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet


def with_egosim(measure: str) -> Callable[[Any], Any]:
    import egosim

    return lambda table: pa.table(egosim.build(table).pairs(measure, top=10))[measure].to_numpy()


def with_similaripy() -> Callable[[Any], Any]:
    import scipy.sparse
    import similaripy

    def best(table: Any) -> Any:
        tags = table["tags"].combine_chunks()
        ids = tags.flatten().dictionary_encode().indices.to_numpy()
        entities = scipy.sparse.csr_array((np.ones(len(ids), np.float32), ids, tags.offsets.to_numpy())).T
        # An entity is its own best.
        found = similaripy.cosine(entities.tocsr(), k=11, verbose=False, format_output="coo")
        return found.data[found.row != found.col]

    return best


def peak_bytes() -> int:
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) << 10


def main() -> None:
    path, library, *measure = sys.argv[1:]
    best = with_egosim(*measure) if library == "egosim" else with_similaripy()
    table = pyarrow.parquet.read_table(path)
    pa.default_memory_pool().release_unused()
    # This makes Linux forget the peak of loading.
    Path("/proc/self/clear_refs").write_text("5")
    before = peak_bytes()
    wall, cpu = time.perf_counter(), time.process_time()
    scores = best(table)
    times = {"seconds": time.perf_counter() - wall, "cpu_seconds": time.process_time() - cpu}
    print(
        json.dumps(
            {**times, "grown_bytes": peak_bytes() - before, "sum": float(scores.sum(dtype=np.float64))}
        )
    )


if __name__ == "__main__":
    main()
