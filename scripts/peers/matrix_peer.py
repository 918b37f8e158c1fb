#!/usr/bin/env python3
"""Best-10 lists from a sparse matrix of records that is in memory already. Prints the seconds of each run.

Without --ease, each entity's best 10 by cosine, from similaripy. With it, each query's best 10 by EASE
over the 4,000 commonest entities, its training included. EASE over all would take memory that grows with
their square.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv
import scipy.sparse
import similaripy

COMMONEST, RIDGE, QUERIES_AT_ONCE = 4000, 20, 1000


def lists(path: Path, delimiter: str) -> Any:
    read, parse = pyarrow.csv.ReadOptions(column_names=["line"]), pyarrow.csv.ParseOptions(delimiter="\1")
    lines = pyarrow.csv.read_csv(path, read, parse)["line"].combine_chunks()
    return pyarrow.compute.split_pattern(lines, delimiter)


def matrix(records: Any, names: Any) -> Any:
    ids = pyarrow.compute.index_in(records.flatten(), value_set=names).to_numpy()
    cells = np.ones(len(ids), np.float32), ids, records.offsets.to_numpy()
    return scipy.sparse.csr_array(cells, shape=(len(records), len(names)))


def ease(records: Any, queries: Any) -> list[Any]:
    common = np.argsort(-np.bincount(records.indices))[:COMMONEST]
    records, queries = records[:, common], queries[:, common]
    inverse = np.linalg.inv((records.T @ records).toarray() + RIDGE * np.eye(len(common)))
    weights, best = (-inverse / np.diag(inverse)).astype(np.float32), []
    for start in range(0, queries.shape[0], QUERIES_AT_ONCE):
        some = queries[start : start + QUERIES_AT_ONCE]
        scores = some @ weights
        scores[some.nonzero()] = -np.inf
        best.append(common[np.argpartition(scores, -10)[:, -10:]])
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path, help="one a line, with spaces between the entities")
    parser.add_argument(
        "--ease", type=Path, metavar="QUERIES", help="one a line, with tabs between the entities"
    )
    parser.add_argument("--runs", type=int, default=1)
    options = parser.parse_args()
    records = lists(options.records, " ")
    queries = lists(options.ease, "\t") if options.ease else records[:0]
    names = pa.chunked_array([records.flatten(), queries.flatten()]).unique()
    records, queries = matrix(records, names), matrix(queries, names)
    by_entity = None if options.ease else records.T.tocsr()
    for _ in range(options.runs):
        started = time.perf_counter()
        if options.ease:
            ease(records, queries)
        else:
            # An entity is its own best.
            similaripy.cosine(by_entity, k=11, verbose=False)
        print(time.perf_counter() - started)


if __name__ == "__main__":
    main()
