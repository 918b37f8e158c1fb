"""Errors, warnings, resources and Ctrl-C. All data here is made up."""

import gc
import itertools
import logging
import os
import pickle
import re
import signal
import subprocess
import sys
import textwrap
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import egosim


def python(code):
    return subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)], check=True, stdout=subprocess.PIPE
    ).stdout.decode()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (
            lambda index: index.similar("pyhton"),
            egosim.UnknownEntityError,
            '^no entity .* did you mean "python"',
        ),
        (lambda index: index.similar("python", "egg"), egosim.UsageError, "did you mean ego"),
        (lambda index: index.similar("python", k=0), egosim.UsageError, "k=0 must be"),
        (lambda index: index.similar("python", k="3"), TypeError, "^k="),
        (lambda index: index.similar("python", queries=["css"]), egosim.UsageError, "entity= or queries="),
        (lambda index: index.similar("python", "w2v"), egosim.Error, r"Index\.embed\(\)"),
        (lambda index: index.suggest([]), egosim.UsageError, "entities= or queries="),
        (lambda index: index.pairs(min_count=-1), egosim.UsageError, "min_count=-1"),
        (lambda index: index.pairs(only=["python"]), egosim.UsageError, "top="),
        (lambda index: index.pairs().write("x.xlsx"), egosim.UsageError, r"\.csv"),
        (
            lambda index: index.pairs().write(index.path / "manifest.egosim"),
            egosim.UsageError,
            "part of an index",
        ),
        (lambda index: index.eval(), egosim.UsageError, "holdout="),
        (lambda index: index.cluster(method="components", clusters=2), egosim.UsageError, 'method="average"'),
        (lambda index: index.network(ego="nobody"), KeyError, "nobody"),
        (lambda index: index.drop("never"), egosim.Error, "if_exists=True"),
        (lambda index: egosim.build([["a"]], index.path), egosim.Error, "force=True"),
        (lambda index: egosim.open(index.path, memory="1M"), egosim.UsageError, 'memory="64M"'),
        (lambda index: egosim.open(index.path, threads=0), egosim.UsageError, "threads=0"),
        (lambda index: egosim.build([["a"]], temp_dir="missing"), egosim.FileError, "temp_dir="),
    ],
)
def test_an_error_names_arguments_and_no_flag(index, call, error, message):
    with pytest.raises(error, match=message) as raised:
        call(index)
    assert not re.search(r"--|\bunknown\b", str(raised.value))


def test_an_error_keeps_its_cause(index):
    with pytest.raises(OSError, match="missing.csv") as missing:
        egosim.build("missing.csv")
    assert isinstance(missing.value.__cause__, FileNotFoundError)
    assert missing.value.errno == missing.value.__cause__.errno
    with pytest.raises(KeyError) as unknown:
        index.score("pyhton", "css")
    copy = pickle.loads(pickle.dumps(unknown.value))
    assert (copy.name, copy.suggestions[0]) == ("pyhton", "python")


def test_damage_is_found():
    index = egosim.build([["a", "b"]])
    index.verify()
    largest = max(index.path.iterdir(), key=lambda file: file.stat().st_size)
    largest.write_bytes(largest.read_bytes()[::-1])
    with pytest.raises(egosim.DamagedError, match=largest.name):
        egosim.open(index.path).verify()


def test_a_second_writer_is_refused():
    index = egosim.build([["a", "b"]])

    def records():
        # Once this much has been taken, the first writer has its lock.
        yield from [["a", "c"]] * 200_000
        egosim.open(index.path).add([["x", "y"]])

    with pytest.raises(egosim.BusyError):
        index.add(records())


def test_warnings_point_at_the_caller_and_notes_are_logged(index, caplog):
    with pytest.warns(egosim.EgosimWarning, match='left out 1 unknown entity, such as "nobody"') as caught:
        assert set(index.similar(queries=["nobody", "python"])["query"]) == {2}
    assert caught[0].filename == __file__
    Path("old.txt").write_bytes(b"caf\xe9 tea\nmilk tea sugar\n")
    with pytest.warns(egosim.EgosimWarning, match="Windows-1252.* encoding="), caplog.at_level(logging.INFO):
        egosim.build("old.txt")
    assert "old.txt: lines, names separated by spaces" in caplog.text
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        summary = egosim.build([["a", "b"], ["\0"]], skip_bad_records=True).summary
    assert (summary["records"], summary["records_skipped"]) == (1, {"control_character": 1})


def test_a_temporary_index_goes_and_its_tables_stay():
    index = egosim.build([["a", "b"]], temp_dir=".")
    table, report = index.pairs("count"), index.report()
    del index
    assert "<iframe" in report._repr_html_()
    del report
    gc.collect()
    assert not os.listdir() and list(table) == [("a", "b", 1)]
    with egosim.build([["a", "b"]], temp_dir=".") as index:
        assert os.listdir()
    assert not os.listdir()
    with pytest.raises(egosim.UsageError, match="closed"):
        index.info()


def test_threads_share_an_index(index):
    names = index.entities(k=40)["entity"]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda name: list(index.similar(name)), names)) == [
            list(index.similar(n)) for n in names
        ]


def test_other_threads_run_while_the_work_waits():
    os.mkfifo("pipe")
    # It can write only if the build has let go of the GIL.
    threading.Timer(0.1, Path("pipe").write_text, ["a b c\na b\n"]).start()
    assert egosim.build("pipe").score("a", "b", "count") == 2


class InterruptOnProgress:
    """A standard error that presses Ctrl-C when it is first written to."""

    text = ""

    def write(self, text):
        if not self.text:
            self.text = text
            os.kill(os.getpid(), signal.SIGINT)

    def flush(self):
        pass


@pytest.mark.parametrize(
    "work",
    [
        lambda index: index.add(itertools.repeat(["a", "b"])),
        lambda index: index.add(
            [[f"x{n}" for n in range(start, start + 3000)] for start in range(0, 10**5, 500)]
        ),
        lambda index: index.embed(epochs=10**4),
        lambda index: index.triples(),
    ],
    ids=["an endless source", "counting", "training", "a question"],
)
def test_ctrl_c_stops_long_work_and_leaves_the_index_whole(work, monkeypatch):
    index = egosim.build([range(1500), [1, 2]], progress=True)
    before = index.info(), sorted(os.listdir(index.path))
    # A shell's background job starts with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(sys, "stderr", screen := InterruptOnProgress())
    with pytest.raises(KeyboardInterrupt):
        work(index)
    assert screen.text.startswith("\regosim: ")
    assert (index.info(), sorted(os.listdir(index.path))) == before
    index.verify()
    assert index.score(1, 2, "count") == 2


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_pairs_need_not_fit_in_memory():
    shown = python(r"""
        import re, egosim, pyarrow

        def peak():
            return int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]) >> 10

        before = peak()
        records = ([f"{n:060}" for n in range(start, start + 20)] for start in range(0, 120_000, 20))
        table = egosim.build(records, memory="128M", threads=2).pairs()
        size = sum(batch.nbytes for batch in pyarrow.RecordBatchReader.from_stream(table))
        print(len(table), size >> 20, peak() - before)
    """)
    rows, size, grown = map(int, shown.split())
    assert rows == 6_000 * 190 and grown <= 128 * 1.1 < size


def test_too_small_a_budget_says_what_would_do():
    def records():
        return ([f"{number:0500}"] for number in range(150_000))

    with pytest.raises(egosim.BudgetError, match='memory="') as refusal:
        egosim.build(records(), memory="64M")
    assert refusal.value.needed > 64 << 20


def test_pandas_needs_no_pyarrow():
    shown = python("""
        import sys
        sys.modules["pyarrow"] = None
        import egosim, pandas

        frame = pandas.DataFrame({"id": [1, 1, 2], "tag": ["a", "b", None]})
        frame = frame.assign(day=pandas.Timestamp(0), unread=True)
        dates = dict(until="2000-01-01", date_column="day")
        pairs = egosim.build(frame, column="tag", record_column="id", **dates).pairs()
        print(pairs.to_pandas().to_dict("records"))
    """)
    assert shown == "[{'a': 'a', 'b': 'b', 'count': 1, 'ego': 2.0}]\n"
