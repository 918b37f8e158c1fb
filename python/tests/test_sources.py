"""The same records give the same pairs, whatever holds them. All data here is made up."""

import datetime
import decimal
import itertools
import sqlite3
import uuid
from pathlib import Path

import duckdb
import numpy
import pandas
import polars
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.sparse

import egosim

RECORDS = [["a", "b", "null"], ["a", "b"], ["a", "whole milk"], ["b", "whole milk", "é"], ["e"]]
NAMES = sorted({*itertools.chain(*RECORDS)})
LONG = [(number, name) for number, record in enumerate(RECORDS) for name in record]
MATRIX = numpy.array([[name in record for name in NAMES] for record in RECORDS])
BY_ORDER = dict(column="item", record_column="order")
long = pandas.DataFrame(LONG[::-1], columns=["order", "item"])


def counts(source, **options):
    with egosim.build(source, **options) as index:
        return index.info()["records"], index.entities()["entity"], list(index.pairs("count"))


def typed(kind):
    """With rows before and after, which a slice hides."""
    return pa.table({"tags": pa.array([["x", "y"], *RECORDS, None, [], ["z"]], kind)}).slice(1, 7)


def from_sqlite():
    rows = sqlite3.connect(":memory:").execute(f"VALUES {', '.join(map(str, LONG))}")
    for _, group in itertools.groupby(rows, lambda row: row[0]):
        yield (name for _, name in group)


def written(*files):
    for file, records in zip(files, (RECORDS[:2], RECORDS[2:]), strict=True):
        pyarrow.parquet.write_table(pa.table({"tags": records}), file)
    return files


SOURCES = {
    "sets": lambda: (map(set, RECORDS), {}),
    "arrays with gaps": lambda: ([*map(numpy.array, RECORDS), None, numpy.nan, [pandas.NA]], {}),
    "a cursor": lambda: (from_sqlite(), {}),
    "paths": lambda: (written("1.parquet", Path("2.parquet")), {}),
    "pandas": lambda: (pandas.DataFrame({"x": [1, "a", {}, [], object()], "Tags": RECORDS}), {}),
    "pandas of arrays": lambda: (typed(pa.list_(pa.string())).to_pandas(), {}),
    "pandas of Arrow": lambda: (typed(pa.list_(pa.string())).to_pandas(types_mapper=pandas.ArrowDtype), {}),
    "pandas of text": lambda: (pandas.DataFrame({7: [*map("|".join, RECORDS), None]}), dict(column=7)),
    "pandas of dicts": lambda: (
        pandas.DataFrame({"by": [[{"name": name} for name in record] for record in RECORDS]}),
        dict(column="by.name"),
    ),
    "pandas, long": lambda: (long, BY_ORDER),
    "pandas, categories": lambda: (long.astype("category"), BY_ORDER),
    "pandas, named index": lambda: (long.set_index("order"), BY_ORDER),
    "pandas in chunks": lambda: ((long[:3], long[3:][["item", "order"]]), BY_ORDER),
    "a pandas series": lambda: (long.groupby("order")["item"].agg(list), {}),
    "polars": lambda: (
        polars.DataFrame({"none": None, "deep": [[{"x": None}]] * 5, "wide": 2**100, "tags": RECORDS}),
        {},
    ),
    "polars, long": lambda: (polars.from_pandas(long).cast({"item": polars.Categorical}), BY_ORDER),
    "a lazy polars frame": lambda: (polars.LazyFrame({"tags": RECORDS}), {}),
    "a polars series": lambda: (polars.Series("x", RECORDS), {}),
    "duckdb": lambda: (duckdb.from_df(long).aggregate('list(item) AS tags, "order"'), {}),
    "duckdb, long": lambda: (duckdb.from_df(long), BY_ORDER),
    "lists": lambda: (typed(pa.list_(pa.large_string())), {}),
    "large lists": lambda: (typed(pa.large_list(pa.string_view())), {}),
    "list views": lambda: (typed(pa.list_view(pa.binary())), {}),
    "lists of categories": lambda: (typed(pa.list_(pa.dictionary(pa.int8(), pa.string()))), {}),
    "fixed lists": lambda: (
        pa.table(
            {"tags": pa.array([(r + [None] * 2)[:3] for r in [["x"], *RECORDS]], pa.list_(pa.string(), 3))}
        )[1:],
        {},
    ),
    "a reader": lambda: (pa.table({"tags": RECORDS}).to_reader(1), {}),
    "a chunked array": lambda: (pa.chunked_array([RECORDS[:1], RECORDS[1:]]), {}),
    "an array": lambda: (pa.array(RECORDS), {}),
    "sparse": lambda: (scipy.sparse.coo_matrix(MATRIX * 2.5), dict(names=NAMES)),
    "dense": lambda: (MATRIX, dict(names=numpy.array(NAMES))),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_every_source_gives_its_records(kind):
    source, options = SOURCES[kind]()
    pairs = sorted(pair for record in RECORDS for pair in itertools.combinations(record, 2))
    records, entities, found = counts(source, **options)
    assert (records, sorted(entities)) == (5, NAMES)
    assert found == [(*pair, len(list(same))) for pair, same in itertools.groupby(pairs)]


@pytest.mark.parametrize(
    "values",
    [
        pa.array([7, 200, 3], pa.uint8()),
        pa.array([7.0, 0.5, float("nan")]),
        pa.array(map(decimal.Decimal, ["1.50", "-0.25", "3.00"])),
        pa.array([datetime.date(2026, 1, day) for day in (1, 2, 3)]),
        pa.array([0, 1, 86_400_500], pa.timestamp("ms", "UTC")),
        pa.array([uuid.UUID(int=number).bytes for number in (9, 10, 32)], pa.uuid()),
    ],
    ids=lambda values: str(values.type),
)
def test_a_value_has_the_name_that_it_has_in_parquet(values):
    table = pa.table({"order": [1, 1, 1], "item": values})
    pyarrow.parquet.write_table(table, "x.parquet")
    assert counts(table, **BY_ORDER) == counts("x.parquet", **BY_ORDER)


def test_numbers_are_names():
    index = egosim.build([[318, 50.0, numpy.int32(7)], numpy.array([318, 50])])
    assert index.entities()["entity"] == ["318", "50", "7"]
    assert index.similar(numpy.int64(318), "count", only=[50])["count"] == [2]


def test_binary_ids_are_not_trimmed():
    table = pa.table({"order": [b"\x01 ", b"\x01 ", b"\x01\n", b"\x00"], "item": ["a", "b", "c", "d"]})
    assert counts(table, **BY_ORDER)[::2] == (3, [("a", "b", 1)])


def test_reading_options_apply_to_a_frame():
    frame = pandas.DataFrame(
        {
            "id": [1, 2, 1, 3, 4],
            "day": pandas.to_datetime(["2026-01-01", "2026-01-02", "2026-01-03", "2025-01-01", "2026-02-01"]),
            "tags": [["x", "y"], ["JS", 'a "b", c', "spam"], ["JS", "Css"], ["old", "js"], ["new", "js"]],
        }
    )
    dates = dict(date_column="day", since=datetime.date(2026, 1, 1), until="2026-02-01")
    lists = dict(synonyms={"js": "javascript", 'a "b", c': "from"}, exclude=["spam"])
    found = counts(frame, key="id", lowercase=True, **dates, **lists)
    assert found[2] == [("css", "javascript", 1), ("from", "javascript", 1)]


def test_many_batches_give_one_answer_and_a_retry_is_known():
    random = numpy.random.default_rng(1)
    names = pa.array(random.zipf(1.3, 900_000) % 500).cast(pa.string())
    table = pa.table({"tags": pa.FixedSizeListArray.from_arrays(names, 3)})
    pyarrow.parquet.write_table(table, "x.parquet")
    index = egosim.build(table.to_reader(999), threads=3)
    expected = list(egosim.build("x.parquet").pairs())
    assert list(index.pairs()) == expected
    for same in (table, table.to_pandas(), table["tags"].to_pylist()):
        assert index.add(same)["outcome"] == "unchanged"
    assert index.add(table[1:])["outcome"] == "added"


@pytest.mark.parametrize(
    ("source", "options", "error", "message"),
    [
        (["a b", "b c"], {}, egosim.UsageError, "no file is called 'a b'"),
        ([["a"], "a b"], {}, TypeError, "split it"),
        ([{"tags": ["a"]}], {}, TypeError, "a record is a list of names"),
        ([["a", ["b"]]], {}, TypeError, "a name is text or a number"),
        ({"tags": RECORDS}, {}, TypeError, "make a data frame"),
        (7, {}, TypeError, "the type int"),
        ([], {}, egosim.InputError, "no records"),
        ([["a"], ["b\0"]], {}, egosim.InputError, "row 2: .* skip_bad_records=True"),
        (long, {}, egosim.InputError, '"order".*"item".* column='),
        ([long, long[["item"]]], BY_ORDER, egosim.InputError, 'lacks the column "order"'),
        (pa.table({"tags": [datetime.time(1)]}), {}, egosim.InputError, "type Time64"),
        (MATRIX * 1, {}, egosim.UsageError, "names="),
        (scipy.sparse.csr_array(MATRIX), {}, egosim.UsageError, "names="),
        (scipy.sparse.csr_array(MATRIX.T), dict(names=NAMES), egosim.UsageError, r"shape \(6, 5\)"),
        (MATRIX * numpy.nan, dict(names=NAMES), egosim.UsageError, "NaN"),
        (RECORDS, dict(colum="x"), TypeError, "colum"),
    ],
)
def test_a_doubtful_source_is_refused(source, options, error, message):
    with pytest.raises(error, match=message):
        egosim.build(source, temp_dir=".", **options)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("as_stream", [False, True])
def test_a_source_that_fails_changes_nothing(as_stream):
    batch = pa.record_batch({"tags": [["a", "c"]] * 50_000})

    def batches():
        yield from [batch] * 5
        raise ConnectionError("the line went dead")

    index = egosim.build([["a", "b"]])
    stream = pa.RecordBatchReader.from_batches(batch.schema, batches()) if as_stream else batches()
    with pytest.raises(egosim.FileError if as_stream else ConnectionError, match="the line went dead"):
        index.add(stream)
    assert list(index.pairs("count")) == [("a", "b", 1)]


def test_peek_gives_arguments_that_pin_the_reading(tmp_path):
    path = tmp_path / "visits.csv"
    path.write_text("A made-up title\n1,mon,tea\n1,mon,jam\n1,tue,tea\n")
    seen = egosim.peek(path, skip_lines=1, no_header=True, record_column=[1, 2], column=3)
    assert (seen["records"], seen["refusal"]) == ([["tea", "jam"], ["tea"]], None)
    assert list(egosim.build(path, strict=True, **seen["arguments"]).pairs("count")) == [("jam", "tea", 1)]
    path.write_text("order,item\n1,tea\n")
    assert 'column="item"' in egosim.peek(path)["refusal"]
